/* ---- What `solve` calls ---- */

/* The input starts with these. The parameters follow, any given levels, and the law of demand. */
typedef struct {
    unsigned long long wanted;
    double stages, has_levels, checks_convexity, wary, spacing, mean, deviation;
} Request;

/* A stage list, with `outside` below stage 1. */
static double *taken(const Values *v, const double **given, double outside)
{
    double *list = stagewise(v, sizeof(double));
    list[0] = outside;
    memcpy(list + 1, *given, (size_t)v->N * sizeof(double));
    *given += v->N;
    return list;
}

static void check_size(const Values *v, const Request *request, const double *lead_time)
{
    double points = request->deviation / request->spacing, longest = 1, time = total_of(v, lead_time) + 1;
    for (int i = 1; lead_time && i <= v->N; i++)
        longest = greater(longest, lead_time[i]);
    require(v->space, v->N * points * sqrt(time) <= MOST_POINTS_BY_STAGES, ECHELONIC_TOO_LARGE);
    require(v->space, is_faster_here(v->space, points * sqrt(longest), time), ECHELONIC_TOO_LARGE);
}

static void answer(Space *space, const Request *request, double *out)
{
    const double *given = (const double *)(request + 1);
    Values values = {.space = space, .N = (int)request->stages, .wanted = request->wanted}, *v = &values;
    $reading
    $writing
}

/* A failure jumps back to here. */
static void attempt(Space *space, const Request *request, double *out)
{
    if (setjmp(space->failure) == 0)
        answer(space, request, out);
}

/* `out` gets a level that is off the lattice, two measures of the grid's work, and then the outputs. */
int solve(const Request *request, double *out)
{
    Space space = {
        .most_work = MOST_WORK, .tolerance = TOLERANCE, .has_fallback = 1,
        .wary = request->wary != 0, .checks_convexity = request->checks_convexity != 0, .mean = request->mean,
        .deviation = request->deviation, .unit = WHOLE_UNITS ? (long long)request->spacing : 0,
        .step = request->spacing};
    if (fetestexcept(UNDEFINED))
        feclearexcept(UNDEFINED);
    attempt(&space, request, out + 3);
    out[0] = space.stray_level;
    out[1] = space.convolved_points;
    out[2] = space.widest;
    /* Python raises an error where C would go on with an infinity or a NaN. */
    if (fetestexcept(UNDEFINED))
        space.code = ECHELONIC_NO_VALUE;
    return finished(&space);
}
