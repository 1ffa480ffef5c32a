/* Solves the chains on standard input, and prints a line for each. calling.py writes them. */
#include <stdio.h>
#include <stdlib.h>

#include "base_stock.h"
#include "dual_mode.h"

#define UNTOUCHED 777

static long allocations_left;
static void **owned;
static size_t owned_count;

/* The solvers are compiled to call this in place of malloc. */
void *rationed_malloc(size_t size)
{
    return allocations_left-- == 0 ? NULL : malloc(size);
}

static double number(void)
{
    double value;
    if (scanf("%lf", &value) != 1)
        exit(0);
    return value;
}

/* Exactly as long as asked, so that the sanitizer sees any overrun. */
static void *block(size_t count, size_t size)
{
    owned = realloc(owned, (owned_count + 1) * sizeof *owned);
    return owned[owned_count++] = count ? calloc(count, size) : NULL;
}

static double *numbers(size_t count)
{
    double *values = block(count, sizeof *values);
    for (size_t k = 0; k < count; k++)
        values[k] = number();
    return values;
}

static double *list(void)
{
    return numbers((size_t)number());
}

static int read_table(echelonic_pmf *pmf, int *is_poisson)
{
    *is_poisson = (int)number();
    if (*is_poisson)
        return dual_mode_poisson(number(), pmf);
    pmf->first = (long)number();
    pmf->unbounded = (int)number();
    pmf->count = (size_t)number();
    pmf->mass = numbers(pmf->count);
    return ECHELONIC_OK;
}

static void solve_next(void)
{
    int two_modes = (int)number(), stages = (int)number(), periodic = (int)number(), code = ECHELONIC_OK;
    double backorder_cost = number(), discount = number(), cost = UNTOUCHED;
    double *holding = list(), *lead_time = list(), *expedited_cost = list(), *regular_cost = list();
    size_t mode_count = (size_t)number(), table_count = (size_t)number();
    int *modes = block(mode_count, sizeof *modes), *is_poisson = block(table_count, sizeof *is_poisson);
    echelonic_pmf *tables = block(table_count, sizeof *tables);
    size_t room = stages > 0 ? (size_t)stages : 1;
    double *levels = block(room, sizeof *levels), *regular = block(room, sizeof *regular);
    for (size_t k = 0; k < mode_count; k++)
        modes[k] = (int)number();
    allocations_left = -1;
    for (size_t k = 0; k < table_count; k++) {
        int table_code = read_table(&tables[k], &is_poisson[k]);
        code = code ? code : table_code;
    }
    allocations_left = (long)number();
    levels[0] = regular[0] = UNTOUCHED;
    if (!code && two_modes) {
        dual_mode_chain chain = {
            stages, backorder_cost, holding, lead_time, discount, expedited_cost, regular_cost, modes, tables[0]};
        code = dual_mode_solve(&chain, levels, regular, &cost);
    } else if (!code) {
        const echelonic_pmf *by_stage = table_count > 1 ? tables + 1 : NULL;
        base_stock_chain chain = {
            stages, backorder_cost, holding, lead_time, discount, periodic, tables[0], by_stage};
        code = base_stock_solve(&chain, levels, &cost);
    }
    if (code && (cost != UNTOUCHED || levels[0] != UNTOUCHED || regular[0] != UNTOUCHED))
        abort();
    if (code)
        printf("!%s", base_stock_message(code));
    else
        printf("%.17g", cost);
    for (int k = 0; !code && k < stages * (1 + two_modes); k++)
        printf(" %.17g", k < stages ? levels[k] : regular[k - stages]);
    printf("\n");
    for (size_t k = 0; k < table_count; k++)
        if (is_poisson[k])
            base_stock_free(&tables[k]);
}

int main(void)
{
    double cost;
    if (base_stock_solve(NULL, &cost, &cost) != ECHELONIC_NULL_ARGUMENT
        || dual_mode_solve(NULL, &cost, &cost, &cost) != ECHELONIC_NULL_ARGUMENT
        || base_stock_poisson(1, NULL) != ECHELONIC_NULL_ARGUMENT)
        abort();
    dual_mode_free(NULL);
    for (;;) {
        solve_next();
        while (owned_count)
            free(owned[--owned_count]);
    }
}
