"""The exported C of the models beyond `base-stock` and `dual-mode`, under the sanitizers."""

import math
import random
import runpy

import pytest

from _echelonic.numeric.export import export_as
from echelonic import InputError, Model, export, solve
from echelonic.notation import (
    CostFunction,
    Demand,
    E,
    H,
    L,
    Max,
    Min,
    b,
    h,
    i,
    per_stage,
    positive_part,
    scalar,
    y,
)
from tests.numeric.export.c_programs import as_outputs, solved_in_c
from tests.numeric.export.calling import COMPILER, SANITIZERS
from tests.numeric.export.cases import WHOLE_UNIT_LAWS

pytestmark = pytest.mark.skipif(not COMPILER, reason="needs a C compiler")

COIN = {"distribution": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]}
POISSON = WHOLE_UNIT_LAWS[0]
LAWS = [*WHOLE_UNIT_LAWS, COIN]


def chain(rng, laws=LAWS):
    """Round numbers, zeros among them, so that ties and infinite levels are common."""
    stages, demand = rng.randint(1, 4), rng.choice(laws)
    return {
        "demand": demand,
        "backorder_cost": rng.choice([0.5, 1, 3, 9, 1000]),
        "holding": [*rng.choices([0, 0.25, 1, 1, 3], k=stages - 1), rng.choice([0.1, 1])],
        "lead_time": rng.choices([0, 1, 1, 2, 5], k=stages),
    }


def sizes(rng, stages, first):
    chosen = [first]
    while len(chosen) < stages:
        chosen.append(chosen[-1] * rng.choice([1, 3, 5]))
    return chosen


def batch(rng):
    keys = chain(rng, LAWS[:4])
    stages = len(keys["holding"])
    keys |= {"lead_time": rng.choices([0, 0.25, 1], k=stages), "fixed_cost": rng.choices([0, 5], k=stages)}
    return keys | {"batch_sizes": sizes(rng, stages, rng.choice([1, 3, 7]))}


def interval(rng):
    keys = chain(rng)
    keys |= {"intervals": sizes(rng, len(keys["holding"]), rng.randint(1, 3)), "fixed_cost": 7}
    return keys | {"information": rng.choice(["echelon", "local"])}


def nonstationary(rng):
    keys, none = chain(rng), {"distribution": "poisson", "mean": 0}
    stages, laws = len(keys["holding"]), rng.choice([[*LAWS, none], [COIN], LAWS[3::2]])
    return keys | {
        "demand": [*rng.choices(laws, k=rng.randint(0, 8)), laws[0]],
        "order_cost": rng.choices([0, 0, 2], k=stages),
        "discount": rng.choice([1, 0.9]),
        "initial_on_hand": [rng.choice([0, -3, 40]), *rng.choices([0, 7], k=stages - 1)],
        "initial_pipeline": [rng.choices([0, 5], k=rng.randint(0, time)) for time in keys["lead_time"]],
    }


def assembly(rng):
    demand = rng.choice([*LAWS, POISSON, POISSON])
    times = [0, 0.1, 0.2, 0.3, 1] if demand is POISSON else [0, 1, 1, 2]
    items = [
        {"name": f"part {n}", "holding": rng.choice([0, 1, 1, 0.5]), "lead_time": rng.choice(times)}
        | ({"successor": f"part {rng.randrange(n)}"} if n else {})
        for n in range(rng.randint(1, 6))
    ]
    rng.shuffle(items)
    review = "continuous" if demand is POISSON else rng.choice(["continuous", "periodic"])
    return {"items": items, "demand": demand, "backorder_cost": rng.choice([1, 9]), "review": review}


def overflow(rng):
    keys = chain(rng)
    stages = len(keys["holding"])
    rates, limits = rng.choices([0, 1, 4, 4, -2], k=stages), rng.choices(range(-2, 20), k=stages)
    return keys | {"overflow_rate": rates, "storage_limit": limits}


DRAWS = {draw.__name__: draw for draw in (batch, interval, nonstationary, assembly)}


def assert_agree(source, solver, instances):
    """Gives the levels found. Where `solve` refuses, so must C."""
    levels = set()
    for instance, found in zip(instances, solved_in_c(source, instances, SANITIZERS), strict=True):
        try:
            result = solver(instance).to_dict()
        except InputError:
            assert isinstance(found, str), instance
            continue
        assert isinstance(found, dict), (found, instance)
        expected = as_outputs(result, found)
        assert found.pop("cost") == pytest.approx(expected.pop("cost"), rel=1e-10, abs=1e-10, nan_ok=True), (
            instance
        )
        assert found == expected, instance
        levels.update(*found.values())
    return levels


@pytest.mark.parametrize("model", DRAWS)
def test_random_instances_get_the_answers_of_solve(tmp_path, model):
    rng = random.Random(0)
    instances = [{"model": model, **DRAWS[model](rng)} for _ in range(40)]
    outputs = ["reorder_points" if model == "batch" else "levels", "cost"]
    levels = assert_agree(
        export(model, "c", tmp_path)[0], lambda keys: solve(keys, outputs=outputs), instances
    )
    assert len(levels) > 20 and (math.inf in levels or model == "interval")


def test_a_users_model_exports_and_refuses_a_cost_that_is_not_convex(tmp_path, root):
    model, rng = runpy.run_path(str(root / "examples" / "overflow.py"))["overflow"], random.Random(0)
    source, instances = export_as(model._model, "c", tmp_path)[0], [overflow(rng) for _ in range(40)]
    assert len(assert_agree(source, model.solve, instances)) > 20


def test_a_users_names_stay_inert(tmp_path):
    """The same model twice: once in words that C has taken."""

    def declared(name, function, rate, limit, keys):
        F, B = CostFunction(function, level=limit.name + "2"), CostFunction("I", level="free")
        stock = y - Demand(L[i])
        steps = {
            B: E(
                h[i] * stock
                + rate[i] / limit * positive_part(stock - limit)
                + F[i - 1](Min(stock, F.level[i - 1]))
            ),
            F: B[i](Max(y, B.level[i])) + B[i](Min(y, B.level[i])) + i / (i + 1) * y,
        }
        boundary = {F: (H[1] + b) * positive_part(-y)}
        return Model(
            name, steps=steps, boundary=boundary, parameters=dict(zip(keys, (rate, limit), strict=True))
        )

    plain = declared("plain", "G", per_stage("o"), scalar("u"), ("rates", "limit"))
    odd = declared("int main", "NAN", per_stage("double"), scalar("space"), ("errno", "NULL"))
    keys = {"backorder_cost": 9, "holding": [1, 0.5], "lead_time": 1, "demand": POISSON}
    source = export_as(odd._model, "c", tmp_path)[0]
    found, undefined, fractional = solved_in_c(
        source, [keys | {"errno": 8, "NULL": limit} for limit in (4, 0, 0.5)]
    )
    result = plain.solve(keys | {"rates": 8, "limit": 4}).to_dict()
    assert found == {name: pytest.approx(value) for name, value in as_outputs(result, found).items()}
    assert undefined.startswith("steps: a cost has no value") and fractional.startswith("NULL: needs a whole")


ITEMS = [
    {"name": "a", "holding": 1, "lead_time": 1},
    {"name": "b", "holding": 1, "lead_time": 2, "successor": "a"},
]
PLAIN = {"backorder_cost": 9, "holding": [1, 1], "lead_time": 1, "demand": POISSON}
FAULTS = {
    "batch": [
        ("batch_sizes: needs a whole number", PLAIN),
        ("batch_sizes: needs a whole number", PLAIN | {"batch_sizes": [0, 2]}),
        ("batch_sizes: each must be a multiple", PLAIN | {"batch_sizes": [2, 3]}),
        ("batch_sizes: the top one shares", PLAIN | {"batch_sizes": [2, 4], "demand": LAWS[3]}),
        ("information: ", PLAIN | {"batch_sizes": 1, "information": "local"}),
        ("demand, lead_time: past the limits", PLAIN | {"batch_sizes": 10**14}),
    ],
    "interval": [
        ("lead_time: ", PLAIN | {"intervals": 1, "lead_time": 0.5}),
        ("fixed_cost: ", PLAIN | {"intervals": 1, "fixed_cost": math.nan}),
        ("intervals: the top one is past", PLAIN | {"intervals": 10**6}),
    ],
    "nonstationary": [
        ("demand: ", PLAIN | {"demand": [POISSON | {"mean": 0}]}),
        ("initial_on_hand: only stage 1", PLAIN | {"demand": [POISSON], "initial_on_hand": -1}),
        ("initial_pipeline: ", PLAIN | {"demand": [POISSON], "initial_pipeline": [[0.5], []]}),
        ("demand, lead_time: past the limits", PLAIN | {"demand": [POISSON], "lead_time": 10**12}),
    ],
    "assembly": [
        ("successor: ", PLAIN | {"items": [ITEMS[0], ITEMS[1] | {"successor": "b"}]}),
        ("successor: ", PLAIN | {"items": [ITEMS[0], ITEMS[0] | {"name": "b"}]}),
        ("discount: must be 1", PLAIN | {"items": ITEMS, "discount": 0.9}),
        ("lead_time: ", PLAIN | {"items": [ITEMS[0] | {"lead_time": 0.5}], "demand": COIN}),
    ],
}


@pytest.mark.parametrize("model", FAULTS)
def test_bad_input_gets_a_code_that_names_it(tmp_path, model):
    starts, instances = zip(*FAULTS[model], strict=True)
    found = solved_in_c(export(model, "c", tmp_path)[0], instances)
    assert [str(text)[: len(start)] for start, text in zip(starts, found, strict=True)] == list(starts)
