"""A model of one's own: each stage also pays an overflow rate on echelon stock above its storage limit."""

from echelonic import Model
from echelonic.notation import CostFunction, Demand, E, H, L, Min, b, h, i, per_stage, positive_part, y

G = CostFunction("G", level="s")
o, u = per_stage("o"), per_stage("u")
stock = y - Demand(L[i])

overflow = Model(
    "overflow",
    boundary={G: (H[1] + b) * positive_part(-y)},
    steps={G: E(h[i] * stock + o[i] * positive_part(stock - u[i]) + G[i - 1](Min(stock, G.level[i - 1])))},
    parameters={"overflow_rate": o, "storage_limit": u},
)

instance = {
    "backorder_cost": 9,
    "holding": [1, 0.5],
    "lead_time": 1,
    "overflow_rate": [4, 2],
    "storage_limit": [2, 6],
    "demand": {"distribution": "poisson", "mean": 4},
}

if __name__ == "__main__":
    print(overflow.derive(stage=2, instance=instance), end="\n\n")
    print(overflow.solve(instance), end="\n\n")
    print(overflow.check("decreasing(s[i], o[i])", instances=50))
    overflow.export("overflow_solver.py")
