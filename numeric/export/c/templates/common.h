#include <stddef.h>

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

#ifdef __cplusplus
extern "C" {
#endif

$declarations

/* Tabulates a Poisson law with a mean from 0 to 10^9, and returns a code. Less than 10^-30 of it is cut off.
 * On failure the table is empty. */
int ${prefix}_poisson(double mean, echelonic_pmf *pmf);

/* Frees a table that ${prefix}_poisson filled, and leaves it empty. */
void ${prefix}_free(echelonic_pmf *pmf);

/* What a code means, as a constant string. */
const char *${prefix}_message(int code);

#ifdef __cplusplus
}
#endif
