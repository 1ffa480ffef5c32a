#include <stddef.h>

$common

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
