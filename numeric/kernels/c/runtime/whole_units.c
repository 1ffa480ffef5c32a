/* ---- The laws of whole-unit demand that `solve` passes in ---- */

/* A law's numbers start with its kind. COUNTING goes on with the variance over the mean. The others go on
 * with a rate of orders, a count, so many sizes, and their weights. BY_PERIOD has one order in each period. */
enum { COUNTING, COMPOUND, BY_PERIOD };

static Table weighted_sizes(Space *space, const double *law)
{
    int count = (int)law[2];
    const double *sizes = law + 3, *weights = sizes + count;
    double least = sizes[0], most = sizes[0], *at;
    long long top, points;
    for (int n = 0; n < count; n++) {
        least = lesser(least, sizes[n]);
        most = greater(most, sizes[n]);
    }
    top = position_of(space, most);
    points = top - position_of(space, least) + 1;
    at = zeros(space, points);
    for (int n = 0; n < count; n++)
        at[top - position_of(space, sizes[n])] += weights[n];
    return normalised(space, table_of(top, points, at));
}

static void take_law(Space *space, const double *law)
{
    space->law = law;
    space->periodic = law[0] == BY_PERIOD;
    space->largest = INFINITY;
    if (space->periodic) {
        set_period(space, weighted_sizes(space, law));
        space->largest = (double)(space->period.top * space->unit);
    }
}

/* Wide tables are convolved by transforms, at which NumPy is as fast. `points` are those in a deviation. */
static int is_faster_here(const Space *space, double points, double time)
{
    return points <= 100 || is_sparse(space, time);
}

/* Orders of each size form a Poisson stream of their own. */
static Table compound(Space *space, const double *law, double time)
{
    int count = (int)law[2];
    const double *sizes = law + 3, *weights = sizes + count;
    double whole = 0;
    Table sum = held_copy(space, one_point(0));
    for (int n = 0; n < count; n++)
        whole += weights[n];
    for (int n = 0; n < count; n++)
        if (sizes[n]) {
            Mark mark = marked(space);
            long long size = position_of(space, sizes[n]), points;
            Table orders = counting(space, law[1] * time / whole * weights[n], 1);
            double *at;
            require(space, (double)size * (double)(orders.top + 1) < 1e15, ECHELONIC_TOO_LARGE);
            points = ((long long)orders.count - 1) * size + 1;
            at = zeros(space, points);
            for (size_t m = 0; m < orders.count; m++)
                at[(long long)m * size] = orders.at[m];
            replace(space, &sum, convolved(space, sum, table_of(orders.top * size, points, at)));
            release(space, mark);
        }
    return in_scratch(space, sum);
}

static Table tabulated(Space *space, double time)
{
    const double *law = space->law;
    if (law[0] == COUNTING)
        return counting(space, space->mean * time, law[1]);
    return law[0] == COMPOUND ? compound(space, law, time) : summed(space, time);
}

/* The sizes of a negative binomial stream's orders: p(k) / p(k - 1) = q (k - 1) / k. */
static Table logarithmic(Space *space, double dispersion)
{
    long long top = (long long)(-log(negligible(space)) * dispersion) + 1;
    double *at = numbers(space, top), power = 1;
    for (long long k = 1; k <= top; k++, power *= 1 - 1 / dispersion)
        at[top - k] = power / (double)k;
    return table_of(top, top, at);
}

/* The place of a unit within its customer's order. No measure reads its mean or its end. */
static Law rank(Space *space)
{
    const double *law = space->law;
    Law place = {one_point(1), 0, 0, INFINITY};
    if (law[0] != COUNTING || law[1] != 1) {
        Table sizes = law[0] == COUNTING ? logarithmic(space, law[1]) : weighted_sizes(space, law);
        double *at = numbers(space, sizes.top), reached = 0;
        for (long long m = 0; m < sizes.top; m++)
            at[m] = reached += (size_t)m < sizes.count ? sizes.at[m] : 0;
        place.masses = normalised(space, table_of(sizes.top, sizes.top, at));
    }
    return place;
}
