/* ---- What the formulas are written with ---- */

/* An array whose entry i is stage i's. It is zero at first, and goes on for two entries past either end. */
static void *stagewise(const Values *v, size_t size)
{
    size_t bytes = ((size_t)v->N + 5) * size;
    return (char *)memset(held(v->space, bytes), 0, bytes) + 2 * size;
}

/* An index that is safe in such an array, as are its neighbours. */
static int stage(const Values *v, double i)
{
    require(v->space, i >= -1 && i <= v->N + 1, ECHELONIC_NO_VALUE);
    return (int)i;
}

static double total_of(const Values *v, const double *list)
{
    double total = 0;
    for (int i = 1; list && i <= v->N; i++)
        total += list[i];
    return total;
}

/* Takes in costs. The wider their spread, the more of a tail matters. */
static void weigh(Values *v, const double *costs, int count)
{
    for (int n = 0; n < count; n++) {
        v->total_cost += fabs(costs[n]);
        if (costs[n] != 0 && (v->least_cost == 0 || fabs(costs[n]) < v->least_cost))
            v->least_cost = fabs(costs[n]);
    }
}

/* Once every cost is weighed. `lead_time` may be NULL, for all zero. */
static void set_spread(Values *v, const double *lead_time, double discount)
{
    double longest = 0;
    for (int i = 1; lead_time && i <= v->N; i++)
        longest = greater(longest, lead_time[i]);
    v->space->spread = v->least_cost ? v->total_cost / v->least_cost / pow(discount, longest) : 1;
}

/* A parameter is 0 outside the chain. */
static double listed(const Values *v, const double *list, double i)
{
    return i >= 0 && i <= v->N ? list[(int)i] : 0;
}

/* The end of a loop. */
static int counted(const Values *v, double end)
{
    require(v->space, fabs(end) < 1e9 && end == floor(end), ECHELONIC_NO_VALUE);
    return (int)end;
}

/* Where a formula's value at stage i is remembered. */
static Entry *entry(const Values *v, Entry **entries, int i)
{
    if (!*entries)
        *entries = stagewise(v, sizeof(Entry));
    return *entries + stage(v, i);
}

static Entry known(double value, double source)
{
    Entry found = {value, source, 1};
    return found;
}

static Entry unknown(void)
{
    Entry none = {0, 0, 0};
    return none;
}

/* Of two bounds on one `side`, which is 1 for lower bounds. Among equal ones the first counts. */
static Entry tighter(int side, Entry first, Entry second)
{
    return !first.is_known || (second.is_known && side * second.value > side * first.value) ? second : first;
}

static Entry or_else(Entry bound, double open_end)
{
    return bound.is_known ? bound : known(open_end, NAN);
}

/* The same parameters and given levels, with nothing worked out. */
static Values afresh(const Values *v)
{
    Values other = {0};
    memcpy(&other, v, offsetof(Values, ran));
    return other;
}

static double level_sum(double a, double b)
{
    return a == -INFINITY || b == -INFINITY ? -INFINITY : a + b;
}

static double rounded(double level, int up)
{
    return !WHOLE_UNITS ? level : up ? ceil(level) : floor(level);
}

/* Rounding error can put a whole number on the wrong side of itself. */
static double whole_part(Space *space, double x)
{
    double nearest = floor(x + 0.5);
    return compare(space, x, nearest) ? floor(x) : nearest;
}

static double gap_percent(double cost, double least)
{
    if (isnan(cost) || isnan(least))
        return NAN;
    return least ? 100 * (cost - least) / fabs(least) : cost ? INFINITY : 0;
}

/* The entry of a table with two indices. It is zero at first, and never moves. */
static void *cell(Values *v, int table, double i, double t, size_t size)
{
    enum { CHAINS = 1 << 16 };
    Cell **place;
    if (!v->cells)
        v->cells = memset(held(v->space, CHAINS * sizeof(Cell *)), 0, CHAINS * sizeof(Cell *));
    place = v->cells + (unsigned long long)(long long)(t + 10007 * i + 16411 * table) % CHAINS;
    while (*place && !((*place)->table == table && (*place)->i == i && (*place)->t == t))
        place = &(*place)->next;
    if (!*place) {
        *place = memset(held(v->space, sizeof(Cell) + size), 0, sizeof(Cell) + size);
        (*place)->table = table;
        (*place)->i = i;
        (*place)->t = t;
    }
    return *place + 1;
}
