/* ---- The solver ---- */

$solve

/* A failure jumps back to here. The state belongs to the caller, so the jump leaves it intact. */
static void attempt(
    Space *space, $arguments)
{
    if (setjmp(space->failure) == 0)
        solve(space, chain, $outputs);
}

int ${prefix}_solve(
    $arguments)
{
    long long unit = 0;
    if (!chain || $missing)
        return ECHELONIC_NULL_ARGUMENT;
    /* Tables hold the multiples of the demands' common factor, until some level falls between two. */
    for (;;) {
        Space space = {.most_work = INFINITY, .tolerance = TIE, .periodic = 1, .unit = unit};
        attempt(&space, chain, $outputs);
        if (finished(&space) != OFF_LATTICE)
            return space.code;
        if (space.stray_level != floor(space.stray_level) || space.unit == 1)
            return ECHELONIC_NO_VALUE;
        unit = common_factor(space.unit, (long long)fabs(space.stray_level));
    }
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
    first = (long)greater(mean - reach, 0);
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

const char *${prefix}_message(int code)
{
    switch (code) {
$messages
    default:
        return "unknown code";
    }
}
