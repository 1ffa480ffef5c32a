/* ---- Slopes, cost functions and stock positions ---- */

/* A cost function: its slope, and the value at 0 of the line that it approaches as y grows. */
typedef struct {
    Curve slope;
    double intercept;
} Cost;

/* A random stock position X, as the curve z -> P(X >= -z), which demand shifts as it does a slope. */
typedef struct {
    Curve curve;
    double mean;
} Position;

/* Frees a kept curve that will not be read again. */
static void forget(Space *space, Curve *g)
{
    if (g->memory)
        let_go(space, g->memory);
    *g = constant(space, NAN);
}

static Curve plus(Curve g, double number)
{
    rescale(&g, 1, number);
    g.left += number;
    g.right += number;
    g.size += fabs(number);
    return g;
}

static Curve added(Curve f, Curve g)
{
    if (f.end == -INFINITY || g.end == -INFINITY)
        return g.end == -INFINITY ? plus(f, g.right) : plus(g, f.right);
    add_shape(&f, g);
    f.left += g.left;
    f.right += g.right;
    f.end = greater(f.end, g.end);
    /* A sum of the sizes would double at each stage that splits a slope in two. */
    f.size = greater(f.size, g.size);
    /* A larger size makes more near ties, which is safe only if more digits can settle them. */
    if (f.space->has_fallback)
        f.size = greater(f.size, greater(fabs(f.left), fabs(f.right)));
    return f;
}

static Curve times(Curve g, double factor)
{
    if (factor == 1)
        return g;
    if (factor == 0 || g.end == -INFINITY)
        return constant(g.space, g.right * factor);
    rescale(&g, factor, 0);
    g.left *= factor;
    g.right *= factor;
    g.size *= fabs(factor);
    return g;
}

static int vanishes_from(Curve g, double level)
{
    return level == INFINITY || (level >= g.end && g.right == 0);
}

/* g where y < level, and 0 elsewhere. */
static Curve below(Curve g, double level)
{
    if (vanishes_from(g, level))
        return g;
    if (level == -INFINITY)
        return constant(g.space, 0);
    cut_off_from(&g, level);
    g.size = g.end == -INFINITY ? 0 : g.size;
    g.right = 0;
    g.end = level;
    return g;
}

/* g where y >= level, and 0 elsewhere. */
static Curve above(Curve g, double level)
{
    if (vanishes_from(g, level))
        return constant(g.space, 0);
    if (level == -INFINITY)
        return g;
    cut_off_before(&g, level);
    g.left = 0;
    g.end = greater(g.end, level);
    return g;
}

/* E[g(y - X)], as a function of y. */
static Curve expect(Curve g, Law law)
{
    if (!is_zero(law) && g.end != -INFINITY) {
        spread_by(&g, law);
        g.end += law.end;
    }
    return g;
}

/* The least y with P(X > y) <= p. */
static double tail_quantile(Space *space, Law law, double p)
{
    if (!(p > 1e-9 && p < 0.999999999)) {
        int sign;
        if (sign_of(space, p - 1, 1) >= 0)
            return -INFINITY;
        if ((sign = sign_of(space, p, 1)) <= 0)
            return sign ? INFINITY : law.end;
    }
    return inverse_tail(space, law, p);
}

static Cost cost_of(Curve slope, double intercept)
{
    Cost cost = {slope, intercept};
    require(slope.space, isfinite(slope.left + slope.right + intercept), ECHELONIC_NO_VALUE);
    return cost;
}

static double far_slope(Cost cost, int side)
{
    return side < 0 ? cost.slope.left : cost.slope.right;
}

/* The least y at which the slope is not negative. */
static double minimiser(Cost cost)
{
    Curve g = cost.slope;
    int far_sign;
    require(g.space, !g.space->checks_convexity || is_rising(g), ECHELONIC_NOT_CONVEX);
    if (sign_of(g.space, g.left, g.size) >= 0)
        return -INFINITY;
    if ((far_sign = sign_of(g.space, g.right, g.size)) <= 0)
        return far_sign ? INFINITY : g.end;
    return crossing(g);
}

/* At an infinite level a cost has no value. Every formula that stays finite there subtracts that value again,
 * so any fixed number serves; on the right the intercept is also the limit, if there is one. */
static double value_at(Cost cost, double y)
{
    if (isinf(y))
        return y > 0 ? cost.intercept : 0;
    return cost.intercept + cost.slope.right * y + area(cost.slope, y);
}

/* The intercept of G(min(y + offset, level)). */
static double capped(Cost cost, double level, double offset)
{
    return level == INFINITY ? cost.intercept + cost.slope.right * offset : value_at(cost, level);
}

/* The intercept of G(max(y + offset, level)). */
static double floored(Cost cost, double level, double offset)
{
    return level == INFINITY ? cost.intercept : cost.intercept + cost.slope.right * offset;
}

/* The same up to `ceiling`, and its tangent beyond. */
static Cost straightened(Cost cost, double ceiling)
{
    double tangent = ceiling == INFINITY ? cost.slope.right : curve_at(cost.slope, ceiling);
    if (tangent == cost.slope.right)
        return cost;
    return cost_of(plus(below(plus(cost.slope, -tangent), ceiling), tangent),
                   value_at(cost, ceiling) - tangent * ceiling);
}

/* The same, with its scale of error taken afresh from its range and a price. */
static Cost rescaled(Cost cost, double price)
{
    cost.slope.size = fabs(cost.slope.left) + fabs(cost.slope.right) + price;
    return cost;
}

static Position stock_of(Curve curve, double mean)
{
    Position x = {curve, mean};
    return x;
}

static Position fixed(Space *space, double level)
{
    return stock_of(above(constant(space, 1), -level), level);
}

static Position minus(Position x, Law law)
{
    return is_zero(law) ? x : stock_of(expect(x.curve, law), x.mean - law.mean);
}

static Position at_most(Position x, double level)
{
    if (x.mean == INFINITY)
        return fixed(x.curve.space, level);
    return level == INFINITY ? x : stock_of(above(x.curve, -level), level - area(x.curve, -level));
}

/* The level, held between a position and one that is never below it. */
static Position median(Position x, double level, Position higher)
{
    double mean;
    if (isinf(level))
        return level > 0 ? higher : x;
    mean = x.mean + area(x.curve, -level) - area(higher.curve, -level);
    return stock_of(added(below(x.curve, -level), above(higher.curve, -level)), mean);
}
