/* Times the exported solver on equal stages, Poisson table included.
 * Arguments: stages, mean, lead time, backorder cost. Prints seconds a solve, and the cost. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "base_stock.h"

#define MOST_STAGES 64

int main(int count, char **words) {
    double holding[MOST_STAGES], lead_time[MOST_STAGES], levels[MOST_STAGES], cost, first_cost = 0;
    echelonic_pmf tables[MOST_STAGES], table;
    base_stock_chain chain = {0};
    clock_t start = clock();
    long calls = 0;
    if (count != 5 || (chain.stages = atoi(words[1])) > MOST_STAGES) return 2;
    double mean = atof(words[2]), time = atof(words[3]);
    chain.backorder_cost = atof(words[4]);
    chain.discount = 1;
    chain.holding = holding;
    chain.lead_time = lead_time;
    chain.lead_time_demand = tables;
    do {
        for (int batch = 0; batch < 10; batch++, calls++) {
            if (base_stock_poisson(mean * time * (1 + calls * 1e-9), &table)) return 1;
            for (int stage = 0; stage < chain.stages; stage++) {
                holding[stage] = 1.0 / chain.stages;
                lead_time[stage] = time;
                tables[stage] = table;
            }
            if (base_stock_solve(&chain, levels, &cost)) return 1;
            base_stock_free(&table);
            if (!calls) first_cost = cost;
        }
    } while (clock() - start < CLOCKS_PER_SEC);
    printf("%.17g %.17g\n", (double)(clock() - start) / CLOCKS_PER_SEC / calls, first_cost);
    return 0;
}
