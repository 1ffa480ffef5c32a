#define MOST_LEAD_TIME $most_lead_time

$runtime

/* What the formulas read. Entry i of an array is stage i's. */
typedef struct {
    Space *space;
    int N, *modes;
    double b, alpha, *h, *L, period_mean, *lead_time_mean, *cbarE, *cbarR, *sE, *sR;
    double start_up_total, surplus_value, surplus_slope;
    const echelonic_pmf *tables;
    Cost *GE, *GR;
} Values;

$chain

$formulas

/* ---- The solver ---- */

/* A stage with one mode pays that mode's cost for both, which makes the other irrelevant. */
static void read_shipping(Values *v, const dual_mode_chain *chain)
{
    double least = INFINITY;
    v->cbarE = checked(v, chain->expedited_cost, ECHELONIC_BAD_SHIPPING_COST);
    v->cbarR = checked(v, chain->regular_cost, ECHELONIC_BAD_SHIPPING_COST);
    v->modes = stagewise(v, sizeof(int));
    for (int i = 1; i <= v->N; i++) {
        int mode = v->modes[i] = chain->modes ? chain->modes[i - 1] : DUAL_MODE_BOTH;
        require(v->space, mode >= DUAL_MODE_BOTH && mode <= DUAL_MODE_EXPEDITED, ECHELONIC_BAD_MODES);
        if (mode == DUAL_MODE_REGULAR)
            v->cbarE[i] = v->cbarR[i];
        if (mode == DUAL_MODE_EXPEDITED)
            v->cbarR[i] = v->cbarE[i];
        least = cR(v, i) > 0 ? fmin(least, cR(v, i)) : least;
    }
    v->space->spread = fmax(v->space->spread, (v->b + total_of(v, v->h) + total_of(v, v->cbarE)) / least);
}

/* What starting from an empty system adds at stage i. A finite optimal level is never negative, and a stage
 * that never orders has a surplus that is linear in the demand so far. */
static double start_up_at(Values *v, int i)
{
    Cost first;
    if (v->sR[i] >= 0)
        return start_up(v, i);
    first = surplus(v, i, 0);
    v->surplus_value = value_at(first, 0);
    v->surplus_slope = first.slope.left;
    return start_up(v, i) + surplus_tail(v);
}

static void solve(Space *space, const dual_mode_chain *chain, double *sE, double *sR, double *cost)
{
    Values values = {.space = space}, *v = &values;
    int all_order = 1;
    read_stages(v, chain->stages, chain->backorder_cost, chain->holding, chain->lead_time, chain->discount);
    require(space, v->h[v->N] > 0 || v->alpha < 1, ECHELONIC_BAD_HOLDING);
    require(space, total_of(v, v->L) <= MOST_LEAD_TIME, ECHELONIC_TOO_LARGE);
    read_shipping(v, chain);
    read_demand(v, &chain->demand, NULL, v->N + 1);
    v->GE = stagewise(v, sizeof(Cost));
    v->GR = stagewise(v, sizeof(Cost));
    v->sE = stagewise(v, sizeof(double));
    v->sR = stagewise(v, sizeof(double));
    v->GR[0] = kept(GR_boundary(v), 0);
    v->sE[0] = v->sR[0] = INFINITY;
    for (int i = 1; i <= v->N; i++) {
        begin_stage(space, i);
        v->GE[i] = kept(GE_step(v, i), i);
        v->sE[i] = v->modes[i] == DUAL_MODE_REGULAR ? -INFINITY : minimiser(v->GE[i]);
        v->GR[i] = kept(GR_step(v, i), i);
        v->sR[i] = minimiser(v->GR[i]);
        all_order = all_order && v->sR[i] > -INFINITY;
        if (v->alpha < 1)
            v->start_up_total += start_up_at(v, i);
    }
    require(space, v->sR[v->N] < INFINITY, ECHELONIC_BAD_HOLDING);
    *cost = v->alpha < 1 ? discounted_total(v) : all_order ? per_period(v) : INFINITY;
    memcpy(sE, v->sE + 1, (size_t)v->N * sizeof(double));
    memcpy(sR, v->sR + 1, (size_t)v->N * sizeof(double));
}

/* A failure jumps back to here. The state belongs to the caller, so the jump leaves it intact. */
static void attempt(Space *space, const dual_mode_chain *chain, double *sE, double *sR, double *cost)
{
    if (setjmp(space->failure) == 0)
        solve(space, chain, sE, sR, cost);
}

int dual_mode_solve(
    const dual_mode_chain *chain, double *expedited_levels, double *regular_levels, double *cost)
{
    Space space = {.code = ECHELONIC_OK};
    if (!chain || !expedited_levels || !regular_levels || !cost)
        return ECHELONIC_NULL_ARGUMENT;
    attempt(&space, chain, expedited_levels, regular_levels, cost);
    return finished(&space);
}
