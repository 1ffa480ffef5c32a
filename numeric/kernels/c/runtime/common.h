/* Every exported header declares these, so that one program can use several solvers. */
#ifndef ECHELONIC_COMMON
#define ECHELONIC_COMMON

/* The law of a whole-unit demand: mass[k] is the probability of first + k units. The masses sum to 1. */
typedef struct {
    const double *mass;
    size_t count;
    long first;
    int unbounded; /* Not 0 if the law goes on past the table. Stock that is free then has no top level. */
} echelonic_pmf;

enum {
    ECHELONIC_OK = 0,
    ECHELONIC_NULL_ARGUMENT = 1,
    ECHELONIC_BAD_STAGES = 2,
    ECHELONIC_BAD_BACKORDER_COST = 3,
    ECHELONIC_BAD_HOLDING = 4,
    ECHELONIC_BAD_LEAD_TIME = 5,
    ECHELONIC_BAD_DISCOUNT = 6,
    ECHELONIC_BAD_DEMAND = 7,
    ECHELONIC_BAD_SHIPPING_COST = 8,
    ECHELONIC_BAD_MODES = 9,
    ECHELONIC_TOO_LARGE = 10,
    ECHELONIC_NO_MEMORY = 11
};

#endif

#ifndef ECHELONIC_NOT_CONVEX
#define ECHELONIC_NOT_CONVEX 12
#define ECHELONIC_NO_VALUE 13
#define ECHELONIC_BAD_PARAMETER 14
#endif
