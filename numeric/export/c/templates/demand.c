/* ---- Demand ---- */

typedef struct {
    double mean, variance;
} Moments;

static long long common_factor(long long a, long long b)
{
    return b ? common_factor(b, a % b) : a;
}

/* Checks a caller's table, and makes the unit divide its values. */
static Moments surveyed(Space *space, const echelonic_pmf *pmf)
{
    double total = 0, first = 0, second = 0;
    Moments moments;
    require(space, pmf->mass && pmf->count && pmf->first >= 0, ECHELONIC_BAD_DEMAND);
    require(space, pmf->count <= MOST_POINTS && pmf->first <= MOST_TOTAL_DEMAND, ECHELONIC_TOO_LARGE);
    for (size_t k = 0; k < pmf->count; k++) {
        double mass = pmf->mass[k];
        require(space, mass >= 0, ECHELONIC_BAD_DEMAND);
        total += mass;
        first += mass * (double)k;
        second += mass * (double)k * (double)k;
        if (space->unit != 1 && mass > 0)
            space->unit = common_factor(pmf->first + (long long)k, space->unit);
    }
    require(space, fabs(total - 1) <= 1e-9, ECHELONIC_BAD_DEMAND);
    moments.mean = (double)pmf->first + first / total;
    moments.variance = fmax(second / total - (first / total) * (first / total), 0);
    return moments;
}

static Table normalised(Space *space, Table table)
{
    double total = 0, *at = zeros(space, (long long)table.count);
    for (size_t m = 0; m < table.count; m++)
        total += table.at[m];
    total = 1 / total;
    for (size_t m = 0; m < table.count; m++)
        at[m] = table.at[m] * total;
    table.at = at;
    return table;
}

/* A table that has been surveyed, once the unit is known. */
static Law law_of(Space *space, const echelonic_pmf *pmf, double mean)
{
    long long last = (long long)pmf->count - 1, count;
    double *at;
    Law law;
    while (pmf->mass[last] == 0)
        last--;
    count = last / space->unit + 1;
    at = zeros(space, count);
    for (long long m = 0; m < count; m++)
        at[m] = pmf->mass[last - m * space->unit];
    last += pmf->first;
    law.masses = normalised(space, trimmed(table_of(last / space->unit, count, at), negligible(space)));
    law.mean = mean;
    law.end = pmf->unbounded ? INFINITY : (double)last;
    return law;
}

static Law sum_of_laws(Space *space, Law a, Law b)
{
    a.masses = normalised(space, convolved(space, a.masses, b.masses));
    a.mean += b.mean;
    a.end += b.end;
    return a;
}

/* Demand over a whole number of periods: one period more than was last asked for, or else by doubling. */
static Law demand(Space *space, double periods)
{
    static const double certain = 1;
    Law law = {{0, 1, &certain}, 0, 0};
    if (periods <= 1)
        return periods == 1 ? space->period : law;
    if (periods == space->latest_periods) {
        law = space->latest;
        law.masses = copied(space, SCRATCH, law.masses);
        return law;
    }
    if (periods == space->latest_periods + 1) {
        law = sum_of_laws(space, space->latest, space->period);
    } else {
        law = demand(space, floor(periods / 2));
        law = sum_of_laws(space, law, law);
        if (fmod(periods, 2) == 1)
            law = sum_of_laws(space, law, space->period);
    }
    release(space, LATEST_LAW, NULL);
    space->latest = law;
    space->latest.masses = copied(space, LATEST_LAW, law.masses);
    space->latest_periods = periods;
    return law;
}

int ${prefix}_poisson(double mean, echelonic_pmf *pmf)
{
    const echelonic_pmf empty = {NULL, 0, 0, 0};
    double reach, total = 1, *mass;
    long first, mode, last;
    if (!pmf)
        return ECHELONIC_NULL_ARGUMENT;
    *pmf = empty;
    if (!(mean >= 0 && mean <= MOST_TOTAL_DEMAND))
        return mean > 0 ? ECHELONIC_TOO_LARGE : ECHELONIC_BAD_DEMAND;
    /* By Bernstein's inequality, each tail that is left out is below exp(-70). */
    reach = sqrt(140 * mean);
    first = (long)fmax(mean - reach, 0);
    mode = (long)mean;
    last = mean > 0 ? (long)(mean + 24 + sqrt(reach * reach + 24 * 24)) : 0;
    mass = malloc((size_t)(last - first + 1) * sizeof(double));
    if (!mass)
        return ECHELONIC_NO_MEMORY;
    /* exp(-mean) underflows past 745, so work outwards from the mode, and scale afterwards. */
    mass[mode - first] = 1;
    for (long k = mode + 1; k <= last; k++)
        total += mass[k - first] = mass[k - first - 1] * (mean / (double)k);
    for (long k = mode - 1; k >= first; k--)
        total += mass[k - first] = mass[k - first + 1] * ((double)(k + 1) / mean);
    for (long k = 0; k <= last - first; k++)
        mass[k] /= total;
    pmf->mass = mass;
    pmf->count = (size_t)(last - first + 1);
    pmf->first = first;
    pmf->unbounded = mean > 0;
    return ECHELONIC_OK;
}

void ${prefix}_free(echelonic_pmf *pmf)
{
    if (pmf) {
        free((void *)pmf->mass);
        pmf->mass = NULL;
        pmf->count = 0;
    }
}
