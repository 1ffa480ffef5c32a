"""`assembly`: reduced to a `base-stock` chain, whose answer is turned back into the tree's."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from _echelonic.derive.errors import InputError
from _echelonic.numeric.curves.protocol import Backend
from _echelonic.numeric.kernels.formulas import Answer
from _echelonic.numeric.models.assembly.instance import Assembly
from _echelonic.numeric.models.assembly.results import AssemblyEvaluation, AssemblyResult
from _echelonic.numeric.models.base_stock import evaluate_base_stock, solve_base_stock
from _echelonic.numeric.models.record import DERIVED_BOUNDS, LANGUAGES, ModelRecord, Options

_COSTS = (
    ("", "cost"),
    ("", "cost_lower"),
    ("", "cost_upper"),
    ("heuristic", "cost"),
    ("cost_by_kind", "pipeline"),
)


def for_tree(tree: Assembly, backend: Backend, answer: Answer) -> Answer:
    """The chain's answer with the tree's costs and stocks. Lists stay in the chain's order."""
    reduction, number = tree.reduction, backend.arithmetic.number
    lists = {
        "h": reduction.serial.holding,
        "L": reduction.serial.lead_time,
        "ell": [tree.items[place].lead_time for place in reduction.places],
    }
    supplied = {name: [0, *map(number, values)] for name, values in lists.items()}
    v = tree.kernel().bind(backend, tree, p=[0, *reduction.successors], **supplied)
    answer["serial_cost"] = answer.get("cost")
    for group, key in _COSTS:
        keys = (answer.get(group) or {}) if group else answer
        if keys.get(key) is not None:
            keys[key] = v.varied(Cs=keys[key]).named("C")
    if answer.get("stock"):
        answer |= v.varied(net_stock=[0, *answer["stock"]]).outputs(["stock"])
    return answer


def _by_item(on_chain: Callable[..., Answer], tree: Assembly, options: Options) -> Answer:
    if options.wants("serial_cost"):
        options = options._replace(outputs=(*options.outputs, "cost"))
    answer = on_chain(tree.reduction.serial, options, partial(for_tree, tree))
    answer["stages"] = list(range(1, len(tree.items) + 1))
    for keys in (answer, answer.get("heuristic", {})):
        keys |= {key: tree.reduction.by_item(value) for key, value in keys.items() if type(value) is list}
    for ends in answer.get(DERIVED_BOUNDS, {}).values():
        ends |= {side: tuple(tree.reduction.by_item(levels)) for side, levels in ends.items()}
    return answer | {"items": [item.name for item in tree.items]}


def evaluate_assembly(tree: Assembly, options: Options) -> Answer:
    if tree.backorder_cost is None:
        raise InputError("backorder_cost", "this key is required to price a policy")
    return _by_item(evaluate_base_stock, tree, options)


MODEL = ModelRecord(
    Assembly,
    AssemblyResult,
    AssemblyEvaluation,
    partial(_by_item, solve_base_stock),
    evaluate_assembly,
    on_request=(DERIVED_BOUNDS,),
    most_stages_by_equations=64,
    reduces_to=("base-stock",),
    targets=LANGUAGES,
    example={
        "backorder_cost": 9,
        "items": [
            {"name": "lamp", "holding": 1, "lead_time": 1},
            {"name": "shade", "holding": 0.25, "lead_time": 3, "successor": "lamp"},
            {"name": "stand", "holding": 0.5, "lead_time": 1, "successor": "lamp"},
        ],
        "demand": {"distribution": "poisson", "mean": 4},
    },
)
