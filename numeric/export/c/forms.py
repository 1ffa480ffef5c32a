"""How each form of instance is passed to C and read there: a chain, a horizon of periods, or a tree."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from _echelonic.derive.language.standalone import Form

_BY_STAGE = "Each array has one entry for each stage, and starts at stage 1, which faces the customer."


class Passing(NamedTuple):
    """A form's part of the header and of the solver.

    `members` follow the parameters in the chain's type, and `state` holds what they supply, of which formulas
    read the names in `given`. `rearranging` runs once the parameters are checked, and `reading` takes in the
    demand. `supplied` spells each symbol that is no member of `v`, with {0} and {1} for its indices.
    ECHELONIC_BAD_PARAMETER reports its `fault`, a key and a cause.
    """

    template: str
    about: str
    members: Mapping[str, str]
    state: tuple[str, ...]
    reading: str
    rearranging: tuple[str, ...] = ()
    given: tuple[str, ...] = ()
    supplied: Mapping[str, str] = {}
    fault: tuple[str, str] | None = None


_TABLES = ("const echelonic_pmf *tables;", "double *means;")
PASSINGS = {
    Form.CHAIN: Passing(
        "chain.c",
        _BY_STAGE,
        {"echelonic_pmf demand;": "over one period"},
        _TABLES,
        "read_demand(v, &chain->demand, {tables}, {lead_time}, {periods});",
    ),
    Form.HORIZON: Passing(
        "horizon.c",
        f"{_BY_STAGE}\n\nThere are stages * periods levels. Each stage's come together, in order of time.",
        {
            "const double *const *initial_pipeline;": "[stage][period of its lead time]; NULL for none",
            "int periods;": "",
            "const echelonic_pmf *demand;": "for each period, the first one first",
        },
        (*_TABLES, "const double *const *pipeline;", "int T;"),
        "v->pipeline = chain->initial_pipeline;\nread_demand(v, chain->demand, chain->periods);",
        given=("T",),
        supplied={
            "D": "demand_of_periods(v, {0}, {1})",
            "mean of D": "mean_of_periods(v, {0}, {1})",
            "q": "arriving(v, {0}, {1})",
        },
        fault=("initial_pipeline", "needs whole numbers, none negative"),
    ),
    Form.TREE: Passing(
        "tree.c",
        "`stages` is the number of items. The arrays and the levels have one entry for each item, "
        "in any one order.\n\nGive `demand` and whole lead times, or give `poisson_mean`.",
        {
            "const int *successor;": "the index of the item that it goes into, or -1 for the end item",
            "echelonic_pmf demand;": "over one period",
            "double poisson_mean;": "of Poisson demand in one unit of time, or 0",
        },
        ("double *own_time_, *stage_;",),
        "read_demand(v, &chain->demand, chain->poisson_mean, {lead_time}, {periods});",
        rearranging=(
            "space->periodic = chain->poisson_mean == 0;",
            "v->own_time_ = stagewise(v, sizeof(double));",
            "v->stage_ = stagewise(v, sizeof(double));",
            "reduce(v, chain->successor, v->h, v->L, v->own_time_, v->stage_);",
        ),
        given=("own_time", "stage"),
        fault=("successor", "must lead from every item to the one end item"),
    ),
}
