$runtime

/* What the formulas read. Entry i of an array is stage i's. */
typedef struct {
    Space *space;
    const echelonic_pmf *tables;
    int N;
    double period_mean, *lead_time_mean, total_cost;
    $members
} Values;

$chain

/* ---- The formulas. Each is printed from the expression above it ---- */

$formulas

/* ---- The solver, with the recursion ---- */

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
    Space space = {.code = ECHELONIC_OK};
    if (!chain || $missing)
        return ECHELONIC_NULL_ARGUMENT;
    attempt(&space, chain, $outputs);
    return finished(&space);
}
