/* ---- Reading a chain ---- */

/* An array whose entry i is stage i's. */
static void *stagewise(const Values *v, size_t size)
{
    return allocated(v->space, LASTING, (size_t)v->N + 1, size);
}

/* A caller's array, or a failure with `code` unless its numbers are in range and none is negative. */
static double *checked(const Values *v, const double *given, int code)
{
    double *numbers = stagewise(v, sizeof(double));
    require(v->space, given != NULL, code);
    for (int i = 1; i <= v->N; i++) {
        numbers[i] = given[i - 1];
        require(v->space, numbers[i] == 0 || (numbers[i] >= SMALLEST && numbers[i] <= LARGEST), code);
    }
    return numbers;
}

static double total_of(const Values *v, const double *numbers)
{
    double total = 0;
    for (int i = 1; i <= v->N; i++)
        total += numbers[i];
    return total;
}

/* Takes in a cost. The wider their spread, the more of a tail matters. */
static void widen(Values *v, double cost)
{
    if (cost > 0)
        v->space->spread = fmax(v->space->spread, v->total_cost / cost);
}

static double *prices(Values *v, const double *given)
{
    double *numbers = checked(v, given, ECHELONIC_BAD_SHIPPING_COST);
    v->total_cost += total_of(v, numbers);
    return numbers;
}

/* One of `count` choices for each stage. NULL stands for the first at every stage. */
static int *chosen(const Values *v, const int *given, int count)
{
    int *choices = stagewise(v, sizeof(int));
    for (int i = 1; given && i <= v->N; i++) {
        choices[i] = given[i - 1];
        require(v->space, choices[i] >= 0 && choices[i] < count, ECHELONIC_BAD_MODES);
    }
    return choices;
}

/* `lead_time` may be NULL, for all zero. */
static void read_stages(Values *v, int stages, double backorder_cost, const double *holding,
                        const double *lead_time, double discount)
{
    Space *space = v->space;
    double least = backorder_cost, most = backorder_cost, longest = 0;
    require(space, stages >= 1 && stages <= MOST_STAGES, ECHELONIC_BAD_STAGES);
    require(space, backorder_cost >= SMALLEST && backorder_cost <= LARGEST, ECHELONIC_BAD_BACKORDER_COST);
    require(space, discount > 0 && discount <= 1, ECHELONIC_BAD_DISCOUNT);
    v->N = stages;
    v->b = backorder_cost;
    v->alpha = discount;
    v->h = checked(v, holding, ECHELONIC_BAD_HOLDING);
    v->L = lead_time ? checked(v, lead_time, ECHELONIC_BAD_LEAD_TIME) : stagewise(v, sizeof(double));
    for (int i = 1; i <= stages; i++) {
        least = v->h[i] > 0 ? fmin(least, v->h[i]) : least;
        most = fmax(most, v->h[i]);
        longest = fmax(longest, v->L[i]);
    }
    require(space, most <= WIDEST_COST_RATIO * least, ECHELONIC_BAD_BACKORDER_COST);
    require(space, log10(discount) * total_of(v, v->L) >= -250, ECHELONIC_BAD_DISCOUNT);
    v->total_cost = v->b + total_of(v, v->h);
    space->spread = v->total_cost / least / pow(discount, longest);
}

/* `period` is one period's demand. It is read if the model adds `periods` to the lead times, or if there
 * are no `tables` of lead-time demand. */
static void read_demand(Values *v, const echelonic_pmf *period, const echelonic_pmf *tables, double periods)
{
    Space *space = v->space;
    int reads_period = periods > 0 || !tables;
    Moments one = {0, 0}, all;
    if (reads_period)
        one = surveyed(space, period);
    all.mean = one.mean * periods;
    all.variance = one.variance * periods;
    v->tables = tables;
    v->period_mean = one.mean;
    v->lead_time_mean = stagewise(v, sizeof(double));
    for (int i = 1; i <= v->N; i++) {
        Moments stage = {one.mean * v->L[i], one.variance * v->L[i]};
        if (tables)
            stage = surveyed(space, &tables[i - 1]);
        else
            require(space, v->L[i] == floor(v->L[i]), ECHELONIC_BAD_LEAD_TIME);
        v->lead_time_mean[i] = stage.mean;
        all.mean += stage.mean;
        all.variance += stage.variance;
    }
    space->unit = space->unit ? space->unit : 1;
    /* A table's mean carries rounding error, which must not put a demand at the limit past it. */
    require(space, all.mean <= MOST_TOTAL_DEMAND * (1 + 1e-9), ECHELONIC_TOO_LARGE);
    require(space, sqrt(all.variance) <= MOST_DEVIATION * (double)space->unit, ECHELONIC_TOO_LARGE);
    if (reads_period) {
        space->period = law_of(space, period, one.mean);
        space->period.masses = copied(space, LASTING, space->period.masses);
    }
}

static Law lead_time_demand(const Values *v, int i)
{
    return v->tables ? law_of(v->space, &v->tables[i - 1], v->lead_time_mean[i]) : demand(v->space, v->L[i]);
}

/* Frees all the memory of a solve, and gives its code. */
static int finished(Space *space)
{
    for (int pool = 0; pool < POOLS; pool++)
        release(space, pool, NULL);
    return space->code;
}

const char *${prefix}_message(int code)
{
    switch (code) {
    case ECHELONIC_OK:
        return "no error";
    case ECHELONIC_NULL_ARGUMENT:
        return "an argument is NULL";
    case ECHELONIC_BAD_STAGES:
        return "stages: must be from 1 to $most_stages";
    case ECHELONIC_BAD_BACKORDER_COST:
        return "backorder_cost: must be positive, and within 10^12 of the positive holding rates";
    case ECHELONIC_BAD_HOLDING:
        return "holding: needs a rate for each stage, none negative, and top-stage stock must not be free";
    case ECHELONIC_BAD_LEAD_TIME:
        return "lead_time: needs a time for each stage, none negative, and whole if demand is by the period";
    case ECHELONIC_BAD_DISCOUNT:
        return "discount: must be above 0 and at most 1, and at least 10^-250 over all lead times";
    case ECHELONIC_BAD_DEMAND:
        return "demand: needs masses that sum to 1, and no mass, value or mean may be negative";
    case ECHELONIC_BAD_SHIPPING_COST:
        return "expedited_cost, regular_cost: each needs a finite cost for each stage, none negative";
    case ECHELONIC_BAD_MODES:
        return "modes: each must be DUAL_MODE_BOTH, DUAL_MODE_REGULAR or DUAL_MODE_EXPEDITED";
    case ECHELONIC_TOO_LARGE:
        return "demand, lead_time: past the limits; count in larger units or longer periods";
    case ECHELONIC_NO_MEMORY:
        return "out of memory";
    default:
        return "unknown code";
    }
}
