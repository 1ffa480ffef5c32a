"""An instance's values as the compiled formulas read them, and the exact cost of a policy."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from math import inf
from typing import Any

from _echelonic.derive.models import distribution as model
from _echelonic.numeric.kernels.compile import kernel_of
from _echelonic.numeric.kernels.engine import Answer, Scales
from _echelonic.numeric.kernels.formulas import Values
from _echelonic.numeric.models.distribution.instance import Distribution
from _echelonic.numeric.models.distribution.laws import Laws, Recent

KERNEL = kernel_of(model.THEORY)
# Formulas that no policy changes.
_LASTING = ("mu_0", "theta", "H", "g", "S")


def scales_of(instance: Distribution) -> Scales:
    rates = instance.cost_rates()
    longest = max(facility.lead_time for facility in instance.facilities) + 1
    return Scales(max(rates) * 2, min(rates) / 2, 1.0, longest)


def total_demand(instance: Distribution) -> dict[str, Any]:
    return {"distribution": "poisson", "mean": sum(float(each.demand.mean) for each in instance.retailers)}


class Network:
    """`v` holds the formulas that no policy changes; `at` gives the rest for one choice of T and u."""

    def __init__(self, instance: Distribution, space: Any) -> None:
        self.instance, self.space, self.laws = instance, space, Laws(space)
        number, facilities = space.arithmetic.number, instance.facilities
        self.retailers = range(1, len(facilities))
        self._parameters: dict[str, Any] = {
            "laws": self.laws,
            "N": len(instance.retailers),
            "h": [number(facility.holding) for facility in facilities],
            "K": [number(facility.fixed_cost) for facility in facilities],
            "L": [facility.lead_time for facility in facilities],
            "b": [0, *(number(retailer.backorder_cost) for retailer in instance.retailers)],
            "mu": [0, *(number(retailer.demand.mean) for retailer in instance.retailers)],
        }
        self._parameters["gamma"] = min(self._parameters["b"][1:]) / 2
        self.v: Any = self.at()
        self.v.set(
            Y=Recent(partial(KERNEL.formulas["Y"], self.v), lambda law: len(law.masses)),
            Psi=Recent(partial(KERNEL.formulas["Psi"], self.v), lambda cost: 2 * len(cost.slope.jumps)),
        )
        self._parameters |= {name: getattr(self.v, name) for name in (*_LASTING, "Y", "Psi")}

    def waive_fixed_costs(self) -> None:
        """Given intervals, they are a constant that could only drown the differences between levels."""
        self.v.K[:] = [0] * len(self.v.K)

    def at(self, **choices: Any) -> Any:
        return Values(KERNEL, self.space, **self._parameters, **choices)

    def priced(self, intervals: Sequence[int], local_level: int, levels: Sequence[int] | None = None) -> Any:
        """The values of a policy. Without the retailers' `levels`, each takes its best."""
        v = self.at(T=intervals, u=local_level)
        for name in ("F", "shortfall"):
            v.set(**{name: Recent(partial(KERNEL.formulas[name], v), lambda cost: 2 * len(cost.slope.jumps))})
        v.set(B=Recent(partial(KERNEL.formulas["B"], v), lambda law: len(law.masses)))
        v.set(s=[inf, *(levels or (v.F[j, intervals[j]].slope.level() for j in self.retailers))])
        return v


def policy_of(v: Any) -> Answer:
    return {"levels": [v.s_0, *v.s[1:]], "intervals": list(v.T), "cost": v.C}


def measures_of(v: Any) -> Answer:
    """A policy with its local levels and each retailer's service."""
    zero, one = v.number(0), v.number(1)
    service = [
        [min(max(table[j], zero), one) for table in (v.in_stock, v.fill_rate)] for j in range(1, v.N + 1)
    ]
    in_stock, fill = zip(*service, strict=True)
    return {
        **policy_of(v),
        "local_levels": [v.u, *v.s[1:]],
        "in_stock_probabilities": [None, *in_stock],
        "fill_rates": [None, *fill],
    }
