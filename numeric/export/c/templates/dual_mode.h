enum { DUAL_MODE_BOTH = 0, DUAL_MODE_REGULAR = 1, DUAL_MODE_EXPEDITED = 2 };

/* Each array has one entry for each stage, and starts at stage 1, which faces the customer. */
typedef struct {
    int stages;
    double backorder_cost;
    const double *holding;        /* echelon rates */
    const double *lead_time;      /* whole periods when expedited, and one more when not; NULL for all 0 */
    double discount;              /* above 0 and at most 1; 1 is the long-run average */
    const double *expedited_cost; /* of shipping one unit */
    const double *regular_cost;
    const int *modes;             /* NULL for DUAL_MODE_BOTH at every stage */
    echelonic_pmf demand;         /* over one period */
} dual_mode_chain;

/* Writes the optimal echelon levels and their cost, and returns ECHELONIC_OK. On failure it writes nothing.
 *
 * A level is a whole number, INFINITY (pass everything on) or -INFINITY (never use this mode). A tie takes
 * the smallest level. The cost is per period if the discount is 1, and otherwise the total from an empty
 * system. */
int dual_mode_solve(
    const dual_mode_chain *chain, double *expedited_levels, double *regular_levels, double *cost);
