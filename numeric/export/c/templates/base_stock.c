$runtime

/* What the formulas read. Entry i of an array is stage i's. */
typedef struct {
    Space *space;
    int N, r;
    double b, alpha, *h, *L, period_mean, *lead_time_mean, *s;
    const echelonic_pmf *tables;
    Cost *G;
} Values;

$chain

$formulas

/* ---- The solver ---- */

static void solve(Space *space, const base_stock_chain *chain, double *levels, double *cost)
{
    Values values = {.space = space, .r = chain->periodic != 0}, *v = &values;
    int reads_lead_time = !chain->lead_time_demand || chain->discount != 1, all_order = 1;
    const double *lead_time = reads_lead_time ? chain->lead_time : NULL;
    read_stages(v, chain->stages, chain->backorder_cost, chain->holding, lead_time, chain->discount);
    require(space, lead_time || !reads_lead_time, ECHELONIC_BAD_LEAD_TIME);
    require(space, v->h[v->N] > 0, ECHELONIC_BAD_HOLDING);
    read_demand(v, &chain->demand, chain->lead_time_demand, v->r);
    v->G = stagewise(v, sizeof(Cost));
    v->s = stagewise(v, sizeof(double));
    v->G[0] = kept(G_boundary(v), 0);
    v->s[0] = INFINITY;
    for (int i = 1; i <= v->N; i++) {
        begin_stage(space, i);
        v->G[i] = kept(G_step(v, i), i);
        v->s[i] = minimiser(v->G[i]);
        all_order = all_order && v->s[i] > -INFINITY;
    }
    *cost = all_order ? value_at(v->G[v->N], v->s[v->N]) : NAN;
    memcpy(levels, v->s + 1, (size_t)v->N * sizeof(double));
}

/* A failure jumps back to here. The state belongs to the caller, so the jump leaves it intact. */
static void attempt(Space *space, const base_stock_chain *chain, double *levels, double *cost)
{
    if (setjmp(space->failure) == 0)
        solve(space, chain, levels, cost);
}

int base_stock_solve(const base_stock_chain *chain, double *levels, double *cost)
{
    Space space = {.code = ECHELONIC_OK};
    if (!chain || !levels || !cost)
        return ECHELONIC_NULL_ARGUMENT;
    attempt(&space, chain, levels, cost);
    return finished(&space);
}
