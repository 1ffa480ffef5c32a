"""Runs in Stockpyl's environment. Prints the first instance's answer, and the times of the others."""

import json
import sys
import time
from typing import Any

from stockpyl.demand_source import DemandSource
from stockpyl.ssm_serial import optimize_base_stock_levels


def solve(keys: dict[str, Any]) -> tuple[list[float], float]:
    demand, stages = keys["demand"], len(keys["holding"])
    kind = "P" if demand["distribution"] == "poisson" else "N"
    levels, cost = optimize_base_stock_levels(
        num_nodes=stages,
        echelon_holding_cost=keys["holding"][::-1],
        lead_time=keys["lead_time"][::-1],
        stockout_cost=keys["backorder_cost"],
        demand_source=DemandSource(type=kind, mean=demand["mean"], standard_deviation=demand.get("sd")),
    )
    return [float(levels[node]) for node in range(1, stages + 1)], float(cost)


if __name__ == "__main__":
    first, *others = json.load(sys.stdin)
    answer = solve(first)
    times: list[float] = []
    for instance in others:
        start = time.perf_counter()
        solve(instance)
        times.append(time.perf_counter() - start)
        if len(times) >= 3 and sum(times) > 2:
            break
    print(json.dumps({"answer": answer, "times": times}))
