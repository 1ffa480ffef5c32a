/* ---- Slopes and cost functions ---- */

/* A function g of whole y that equals `left` far to the left, and `right` from `end` on. The table holds its
 * jumps g(y) - g(y - unit). `size` adds up the constants in it, as the scale of its rounding error. */
typedef struct {
    Space *space;
    Table jumps;
    double left, right, end, size;
} Curve;

/* A cost function: its slope, and the value at 0 of the line that it approaches as y grows. */
typedef struct {
    Curve slope;
    double intercept;
} Cost;

static Curve constant(Space *space, double value)
{
    static const double no_jump = 0;
    Curve g = {space, {0, 1, &no_jump}, value, value, -INFINITY, fabs(value)};
    return g;
}

static Cost cost_of(Curve slope, double intercept)
{
    Cost cost = {slope, intercept};
    return cost;
}

static double far_slope(Cost cost, int side)
{
    return side < 0 ? cost.slope.left : cost.slope.right;
}

static int is_constant(Curve g)
{
    return g.end == -INFINITY;
}

/* The sign of a value that was computed from terms of about `size`. */
static int sign_of(double value, double size)
{
    return fabs(value) <= TIE * size ? 0 : value > 0 ? 1 : -1;
}

/* a - b, for a difference that everyday numbers make exactly zero. */
static double net(double a, double b)
{
    return sign_of(a - b, fabs(a) + fabs(b)) ? a - b : 0;
}

static long long in_units(Curve g, double y)
{
    return (long long)y / g.space->unit;
}

static double slope_at(Curve g, long long position)
{
    double gap = 0;
    if (position < bottom(g.jumps))
        return g.left;
    for (long long m = 0; m < g.jumps.top - position; m++)
        gap += g.jumps.at[m];
    return g.right - gap;
}

static double curve_at(Curve g, double y)
{
    return slope_at(g, in_units(g, y));
}

/* Adds to `at`, which holds the positions from `top` down to `lowest`, the jumps of g among them. */
static void add_jumps(double *at, long long top, long long lowest, Curve g)
{
    long long first = top < g.jumps.top ? top : g.jumps.top;
    long long last = lowest > bottom(g.jumps) ? lowest : bottom(g.jumps);
    for (long long position = first; position >= last; position--)
        at[top - position] += g.jumps.at[g.jumps.top - position];
}

static Curve plus(Curve g, double number)
{
    g.left += number;
    g.right += number;
    g.size += fabs(number);
    return g;
}

static Curve added(Curve f, Curve g)
{
    long long top = f.jumps.top > g.jumps.top ? f.jumps.top : g.jumps.top;
    long long lowest = bottom(f.jumps) < bottom(g.jumps) ? bottom(f.jumps) : bottom(g.jumps);
    double *at;
    if (is_constant(f) || is_constant(g))
        return is_constant(g) ? plus(f, g.right) : plus(g, f.right);
    at = zeros(f.space, top - lowest + 1);
    add_jumps(at, top, lowest, f);
    add_jumps(at, top, lowest, g);
    f.jumps = table_of(top, top - lowest + 1, at);
    f.left += g.left;
    f.right += g.right;
    f.end = fmax(f.end, g.end);
    f.size = fmax(f.size, g.size); /* A sum would double it at each stage that splits a slope in two. */
    return f;
}

static Curve times(Curve g, double factor)
{
    double *at;
    if (factor == 1)
        return g;
    if (factor == 0 || is_constant(g))
        return constant(g.space, g.right * factor);
    at = zeros(g.space, (long long)g.jumps.count);
    for (size_t m = 0; m < g.jumps.count; m++)
        at[m] = g.jumps.at[m] * factor;
    g.jumps.at = at;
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
    long long top, lowest;
    double *at;
    if (vanishes_from(g, level))
        return g;
    if (level == -INFINITY)
        return constant(g.space, 0);
    top = in_units(g, level);
    lowest = is_constant(g) || top < bottom(g.jumps) ? top : bottom(g.jumps);
    at = zeros(g.space, top - lowest + 1);
    add_jumps(at, top, lowest, g);
    at[0] = -slope_at(g, top - 1);
    g.jumps = table_of(top, top - lowest + 1, at);
    g.size = is_constant(g) ? 0 : g.size;
    g.right = 0;
    g.end = level;
    return g;
}

/* g where y >= level, and 0 elsewhere. */
static Curve above(Curve g, double level)
{
    long long top, lowest;
    double *at;
    if (vanishes_from(g, level))
        return constant(g.space, 0);
    if (level == -INFINITY)
        return g;
    lowest = in_units(g, level);
    top = is_constant(g) || lowest > g.jumps.top ? lowest : g.jumps.top;
    at = zeros(g.space, top - lowest + 1);
    add_jumps(at, top, lowest, g);
    at[top - lowest] = slope_at(g, lowest);
    g.jumps = table_of(top, top - lowest + 1, at);
    g.left = 0;
    g.end = fmax(g.end, level);
    return g;
}

/* E[g(y - X)], as a function of y. */
static Curve expect(Curve g, Law law)
{
    if (law.end != 0 && !is_constant(g)) {
        g.jumps = convolved(g.space, g.jumps, law.masses);
        g.end += law.end;
    }
    return g;
}

/* The least y at which the slope is not negative. */
static double minimiser(Cost cost)
{
    Curve g = cost.slope;
    int far_sign = sign_of(g.right, g.size);
    double gap = 0;
    long long position = g.jumps.top;
    if (sign_of(g.left, g.size) >= 0)
        return -INFINITY;
    if (far_sign <= 0)
        return far_sign ? INFINITY : g.end;
    for (; position > bottom(g.jumps); position--) {
        gap += g.jumps.at[g.jumps.top - position];
        if (gap > g.right + TIE * g.size)
            break;
    }
    return (double)(position * g.space->unit);
}

/* At an infinite level a cost has no value. Every formula that stays finite there subtracts that value again,
 * so any fixed number serves; on the right the intercept is also the limit, if there is one. */
static double value_at(Cost cost, double y)
{
    Curve g = cost.slope;
    double gap = 0, area = 0;
    long long depth, count = (long long)g.jumps.count;
    if (isinf(y))
        return y > 0 ? cost.intercept : 0;
    depth = is_constant(g) ? 0 : g.jumps.top - in_units(g, y);
    for (long long m = 0; m < depth && m < count; m++) {
        gap += g.jumps.at[m];
        area += gap;
    }
    if (depth > count)
        area += (double)(depth - count) * (g.right - g.left);
    return cost.intercept + g.right * y + area * (double)g.space->unit;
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

/* A copy that lives until the stage after next begins. */
static Cost kept(Cost cost, int stage)
{
    cost.slope.jumps = copied(cost.slope.space, EVEN_STAGE + stage % 2, cost.slope.jumps);
    return cost;
}

static void begin_stage(Space *space, int stage)
{
    release(space, SCRATCH, NULL);
    release(space, EVEN_STAGE + stage % 2, NULL);
}
