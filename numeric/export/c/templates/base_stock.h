/* Each array has one entry for each stage, and starts at stage 1, which faces the customer.
 *
 * Give `demand` and whole lead times, or give `lead_time_demand`. With the second, `demand` is read only
 * under periodic review, and `lead_time` only if there is discounting. */
typedef struct {
    int stages;
    double backorder_cost;
    const double *holding;                 /* echelon rates */
    const double *lead_time;               /* in periods */
    double discount;                       /* above 0 and at most 1; 1 is the long-run average */
    int periodic;                          /* 0 for continuous review */
    echelonic_pmf demand;                  /* over one period */
    const echelonic_pmf *lead_time_demand; /* over each stage's lead time, or NULL */
} base_stock_chain;

/* Writes the optimal echelon levels and their cost, and returns ECHELONIC_OK. On failure it writes nothing.
 *
 * A level is a whole number, INFINITY (pass everything on) or -INFINITY (never order). A tie takes the
 * smallest level. If some stage never orders, the cost is NAN. */
int base_stock_solve(const base_stock_chain *chain, double *levels, double *cost);
