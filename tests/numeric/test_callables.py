import math

import mpmath
import numpy as np
import pytest
from scipy import optimize, stats

from echelonic import InputError, derive, lambdify, solve

POISSON = {
    "holding": [1, 0.5, 0.25],
    "lead_time": [1, 2, 1],
    "backorder_cost": 9,
    "demand": {"distribution": "poisson", "mean": 4},
}
NORMAL = POISSON | {"demand": {"distribution": "normal", "mean": 10, "sd": 2}}
TWO_MODES = POISSON | {"model": "dual-mode", "lead_time": 0, "expedited_cost": 4, "regular_cost": 2}


def test_stage_1s_condition_is_the_newsvendors_on_an_array():
    left_side = lambdify(derive("base-stock", 1, demand="whole").statements[0])
    points = np.arange(-2, 10).reshape(3, 4)
    values = left_side(points, b=9, h=[1, 0.5], L=2, demand={"distribution": "poisson", "mean": 3})
    assert values == pytest.approx(1 - 10.5 * stats.poisson(6).sf(points), abs=1e-13)


def test_scipy_finds_the_solvers_level_as_the_root():
    left_side = lambdify(derive("base-stock", 3, instance=NORMAL).statements[0])
    assert optimize.brentq(left_side, 30, 70, xtol=1e-8) == pytest.approx(solve(NORMAL).levels[2], abs=2e-6)


def test_levels_below_may_be_any_that_the_user_passes():
    left_side = lambdify(derive("base-stock", 2, instance=POISSON).statements[0])
    second, first = stats.poisson(8), stats.poisson(4)
    short = sum(second.pmf(d) * first.sf(12 - d) for d in range(10, 60))
    assert left_side(12, s=[3]) == pytest.approx(0.5 + second.sf(9) - 10.75 * short)


def test_mpmath_gives_all_its_digits():
    left_side = lambdify(derive("base-stock", 1, instance=POISSON).statements[0], digits=40)
    with mpmath.workdps(50):
        assert abs(left_side(1) - (1 - mpmath.mpf("10.75") * (1 - 5 * mpmath.exp(-4)))) < 1e-39


def test_a_bound_follows_its_parameters():
    lower = lambdify(derive("base-stock", 2, bounds=True, instance=POISSON).statements[0])
    assert [lower(b=b) for b in (9, 99)] == [stats.poisson(12).isf(1.5 / (1.75 + b)) for b in (9, 99)]


def test_a_bound_whose_hypothesis_fails_is_nan():
    lower = lambdify(derive("base-stock", 2, bounds=True).statements[0])
    assert math.isnan(lower(**POISSON, discount=0.9))


@pytest.mark.parametrize("options", [{}, {"form": "recursive"}, {"bounds": True}], ids=str)
@pytest.mark.parametrize("keys", [POISSON, TWO_MODES], ids=["base-stock", "dual-mode"])
def test_every_statement_compiles_and_every_bound_holds(keys, options):
    result = solve(keys)
    levels = {"s": "levels", "s^E": "expedited_levels", "s^R": "regular_levels"}
    for statement in derive(keys.get("model", "base-stock"), 3, instance=keys, **options).statements:
        relation = statement.relation
        is_bound = relation.rel_op != "==" and not statement.is_condition
        free = (relation.rhs if is_bound else relation.lhs).free_symbols | statement.given.free_symbols
        value = lambdify(statement)(10, **{s.name: 2 for s in free if s.name in ("i", "k")})
        if not is_bound:
            assert not math.isnan(value), str(statement)
        elif not math.isnan(value):
            level = getattr(result, levels[str(relation.lhs.base)])[2]
            assert level >= value if relation.rel_op == ">=" else level <= value


@pytest.mark.parametrize(
    "parameters, message",
    [
        ({"backorder": 3}, "backorder: unknown parameter"),
        ({"h": [1], "L": 1}, "stage 2"),
        ({"y": None}, "y: "),
    ],
)
def test_bad_calls_name_the_parameter(parameters, message):
    left_side = lambdify(derive("base-stock", 2, instance=POISSON).statements[0])
    with pytest.raises(InputError, match=message):
        left_side(**{"y": 3} | parameters)


def test_weak_inequalities_are_refused_for_whole_units():
    with pytest.raises(InputError, match="for continuous demand"):
        lambdify(derive("base-stock", 2).statements[0])(3, **POISSON)
