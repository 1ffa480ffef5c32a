"""Solves and evaluates `batch` and `interval`.

Searches run in floats. The plans that they leave are then priced in the arithmetic that the caller chose,
which also settles near ties.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from math import sqrt
from typing import Any, NamedTuple

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.numeric.curves.protocol import Space
from _echelonic.numeric.demand.process import FrozenProcess, process_of
from _echelonic.numeric.kernels.engine import Answer, Scales, in_floats
from _echelonic.numeric.kernels.formulas import Chooser, Kernel, minimiser
from _echelonic.numeric.models.fixed_costs.size_search import (
    BestFirst,
    Finish,
    SizeFloors,
    offer_sizes,
    search_sizes,
)
from _echelonic.numeric.models.fixed_costs.sized_chain import SizedChain, SizedPlan
from _echelonic.numeric.models.serial import Chain, Runner, chain_scales, gap_percent

DEFAULT_SEARCH_LIMIT = 300_000
_MOST_STEPS_ON_A_HEURISTIC = 30_000
MOST_CYCLE_UNITS = 2_000_000  # in a batch, or demanded in an interval
MOST_PERIODS = 100_000
# The heuristics for intervals try every length in turn, each on a table as long as its demand.
_LONGEST_SCAN, _MOST_SCANNED_UNITS = 5000, 2e7
# Every step of a search would carry a heavy tail at its full length.
_LONGEST_SEARCHED_TAIL = 20_000

Conversion = Callable[[Sequence[Any], Sequence[int]], list[Any]]


class FixedCostFamily(NamedTuple):
    """What sets one model apart at run time."""

    size_symbol: str
    sizes_key: str
    levels_key: str
    periodic: bool
    # From levels and sizes: local levels as the recursion's own, and back.
    from_local: Conversion
    to_local: Conversion
    # For Heuristics 1 and 2, the sizes from which each takes the cheapest. None may pass the given size.
    heuristic_sizes: Callable[[SizedChain, int], list[list[tuple[int, ...]]]]
    # Finds the best local levels, where the recursion does not.
    finish_local: Finish = offer_sizes

    def scales(self, chain: Chain, largest_size: int) -> Scales:
        return chain_scales({**chain, "discount": 1}, largest_size if self.periodic else 0)

    def policy(self, system: SizedChain, plan: SizedPlan, *chooser: Any) -> Answer:
        priced = system.priced(plan, *chooser)
        levels = priced.pop("levels")
        shown = self.to_local(levels, plan.sizes) if system.local else levels
        return {self.levels_key: shown, self.sizes_key: list(plan.sizes), **priced}


class Shortlist(NamedTuple):
    """What a search leaves to be priced."""

    finalists: list[SizedPlan]
    heuristics: Mapping[str, SizedPlan]
    steps: int | None = None
    open_bound: float | None = None


def solve_fixed_costs(
    family: FixedCostFamily,
    kernel: Kernel,
    chain: Chain,
    run: Runner,
    chooser: Callable[[Any], Chooser] = lambda v: minimiser,
) -> Answer:
    shortlists = shortlisted(
        family, kernel, chain, [True, False] if chain["information"] == "local" else [False]
    )

    def compute(space: Space) -> Answer:
        systems = {local: SizedChain(kernel, space, chain, family.size_symbol, local) for local in shortlists}
        return {
            "local" if local else "echelon": _settled_shortlist(family, systems[local], shortlist, chooser)
            for local, shortlist in shortlists.items()
        }

    plans = [plan for each in shortlists.values() for plan in (*each.finalists, *each.heuristics.values())]
    answers = run(compute, chain, family.scales(chain, max(plan.sizes[-1] for plan in plans)))
    answer = {**answers[chain["information"]], "information": chain["information"]}
    if "local" in answers:
        echelon = answers["echelon"]
        answer["echelon"] = {key: echelon[key] for key in (family.levels_key, family.sizes_key, "cost")}
        answer["echelon_search"] = echelon["search"]
        answer["value_of_information"] = _excess(answer["cost"], echelon["cost"])
        answer["value_of_information_percent"] = _excess_percent(answer["cost"], echelon["cost"])
    return answer


def evaluate_fixed_costs(family: FixedCostFamily, kernel: Kernel, chain: Chain, run: Runner) -> Answer:
    local, policy = chain["information"] == "local", chain["policy"]
    sizes, given = tuple(policy[family.sizes_key]), policy[family.levels_key]
    levels = family.from_local([int(level) for level in given], sizes) if local else given

    def compute(space: Space) -> Answer:
        system = SizedChain(kernel, space, chain, family.size_symbol, local)
        return family.policy(system, SizedPlan(sizes, tuple(levels)))

    scales = family.scales({**chain, "policy": {"levels": levels}}, sizes[-1])
    answer = {**run(compute, chain, scales), "information": chain["information"]}
    return {**answer, family.levels_key: [int(level) for level in given]} if local else answer


def _excess(cost: Any, least: Any) -> Any:
    """Two sums for one cost can differ by a rounding error of either sign."""
    return cost - least if cost > least else cost - cost


def _excess_percent(cost: Any, least: Any) -> Any:
    return gap_percent(max(cost, least), least)


def _settled_shortlist(
    family: FixedCostFamily, system: SizedChain, shortlist: Shortlist, chooser: Callable[[Any], Chooser]
) -> Answer:
    def cheapest(policies: Sequence[Answer]) -> Answer:
        best = policies[0]
        for policy in policies[1:]:
            if system.v.compare(policy["cost"], best["cost"]) < 0:
                best = policy
        return best

    answer = cheapest([family.policy(system, plan, chooser) for plan in shortlist.finalists])
    plans = dict(shortlist.heuristics)
    if not system.local:
        bounds, point_plans = system.bounds(tuple(answer[family.sizes_key]))
        answer.update(bounds)
        plans.update(point_plans)
    heuristics = {name: family.policy(system, plan) for name, plan in plans.items()}
    for policy in heuristics.values():
        del policy["ordering_cost"]
        policy["gap_percent"] = _excess_percent(policy["cost"], answer["cost"])
    leading = [heuristics[name] for name in shortlist.heuristics]
    answer["heuristic"] = cheapest(leading) if leading else heuristics.get("midpoint")
    return {**answer, "heuristics": heuristics, "search": _search_report(shortlist, answer["cost"], system)}


def _search_report(shortlist: Shortlist, cost: Any, system: SizedChain) -> Answer | None:
    if shortlist.steps is None:
        return None
    proven = shortlist.open_bound is None
    bound = cost if proven else system.v.number(shortlist.open_bound)
    gap = _excess_percent(cost, bound)
    return {"proven": proven, "lower_bound": bound, "gap_percent": gap, "steps": shortlist.steps}


def shortlisted(
    family: FixedCostFamily, kernel: Kernel, chain: Chain, wanted: list[bool]
) -> dict[bool, Shortlist]:
    """Under each kind of information that is wanted (True for local), the plans that may be the best."""
    given, limit = tuple(chain.get(family.sizes_key) or ()), chain.get("search_limit") or DEFAULT_SEARCH_LIMIT
    shortlists = {local: Shortlist([SizedPlan(given)], {}) for local in wanted}
    if given and (wanted == [False] or family.finish_local is offer_sizes):
        return shortlists
    largest = given[-1] if given else _largest_searched(family, chain)

    def compute(space: Space) -> Answer:
        systems = {
            local: SizedChain(kernel, space, chain, family.size_symbol, local) for local in {False, *wanted}
        }
        if given:
            search = _search_from(family, systems[True], [given], limit)
            search.run()
            return {"found": {True: Shortlist(search.finalists(), {}, search.steps, search.open_bound)}}
        return {"found": _searched(family, systems, wanted, largest, limit)}

    return (
        shortlists | in_floats(compute, process_of(chain["demand"]), family.scales(chain, largest))["found"]
    )


def _finish_of(family: FixedCostFamily, system: SizedChain) -> Finish:
    return family.finish_local if system.local else offer_sizes


def _search_from(
    family: FixedCostFamily, system: SizedChain, starts: Sequence[tuple[int, ...]], limit: int
) -> BestFirst:
    search = BestFirst(system, limit)
    for sizes in dict.fromkeys(starts):
        _finish_of(family, system)(search, sizes)
    return search


def _searched(
    family: FixedCostFamily, systems: Mapping[bool, SizedChain], wanted: list[bool], largest: int, limit: int
) -> dict[bool, Shortlist]:
    """Local information goes first. It costs more, so its bounds and its best sizes serve the other too."""
    proposals = family.heuristic_sizes(systems[False], largest)
    shortlists: dict[bool, Shortlist] = {}
    floors, starts = None, [sizes for proposal in proposals for sizes in proposal]
    for local in wanted:
        system = systems[local]
        search, heuristics = _search_from(family, system, starts, limit), {}
        for number, proposal in enumerate(proposals, 1):
            finishing = _search_from(family, system, proposal, _MOST_STEPS_ON_A_HEURISTIC)
            finishing.run()
            heuristics[f"heuristic_{number}"] = plan = finishing.finalists()[0]
            search.offer(finishing.best, plan)
        floors = floors or SizeFloors(systems[False], search.ceiling, largest)
        # The second bound is about the echelon recursion, which local intervals change.
        search_sizes(search, floors, _finish_of(family, system), can_sharpen=not (local and family.periodic))
        shortlists[local] = Shortlist(search.finalists(), heuristics, search.steps, search.open_bound)
        starts = [*starts, shortlists[local].finalists[0].sizes]
    return shortlists


def _largest_searched(family: FixedCostFamily, chain: Chain) -> int:
    """The largest size that a search may try. An instance that needs more is refused at once."""
    process = process_of(chain["demand"])
    mean, shortage = process.moments()[0], float(chain["backorder_cost"])
    fixed, holding = ([float(cost) for cost in chain[key]] for key in ("fixed_cost", "holding"))
    # The economic order quantity of the top cluster, with planned backorders.
    ratio = max(sum(fixed[stage:]) / sum(holding[stage:]) for stage in range(len(fixed)))
    quantity = sqrt(2 * mean * ratio * (1 + sum(holding) / shortage))
    units, periods = quantity / process.unit, quantity / mean
    if units > MOST_CYCLE_UNITS / 4:
        cause = f"it calls for orders of about {quantity:.3g} units, and a search is limited to"
        raise Unsolvable("fixed_cost", f"{cause} {MOST_CYCLE_UNITS // 4:,}; count demand in larger units")
    if not family.periodic:
        return MOST_CYCLE_UNITS
    if periods > _LONGEST_SCAN or periods * units > _MOST_SCANNED_UNITS:
        raise Unsolvable(
            "fixed_cost",
            f"it calls for about {periods:.3g} periods and {quantity:.3g} units between orders, and a "
            f"search is limited to {_LONGEST_SCAN:,} periods and a product of {_MOST_SCANNED_UNITS:,.0f}; "
            "use longer periods or larger units, or give the intervals",
        )
    largest = max(min(MOST_PERIODS, int(MOST_CYCLE_UNITS * process.unit / mean)), 2)
    if not isinstance(process, FrozenProcess):
        return largest
    if process.frozen.sf(mean + 20 * process.moments()[1] + _LONGEST_SEARCHED_TAIL) > 1e-14:
        raise Unsolvable("demand", "its tail is too heavy for a search over intervals; give the intervals")
    # A SciPy distribution is tabulated as far as the longest interval needs.
    return min(largest, int(8 * periods) + 64)
