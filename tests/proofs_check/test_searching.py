"""The parts of the method: proofs, shrinking, drawing, skipping and confirmation."""

from dataclasses import replace

import mpmath
import pytest
import sympy

import echelonic
from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.claims import theorems
from _echelonic.proofs_check.claims.base_stock.cases import AVERAGE
from _echelonic.proofs_check.claims.dual_mode.cases import STANDARD
from _echelonic.proofs_check.signs import Proof, never_negative
from _echelonic.proofs_check.testing.cases import arithmetic_for
from _echelonic.proofs_check.testing.claims import Claim, at_most, once
from _echelonic.proofs_check.testing.searching import Plan, run

x, y = sympy.symbols("x y")


def verdict_of(predicate, instances=12, **fields):
    claim = Claim("test", "nobody", "a test", [AVERAGE], predicate, once)
    return run(Plan(lambda: [replace(claim, **fields)], instances))[0]


@pytest.mark.parametrize(
    ("expr", "shown"),
    [
        (x / y - x / (x + y), True),
        (x / (x + y) - x / y, False),
        ((x + y) ** 2 - x**2 - y**2 - 2 * x * y, True),
        (x - y, False),
        (x / (y - x), False),
        (sympy.sqrt(2) * x**y + 1, True),
        (sympy.log(x), False),
        (-1, False),
    ],
)
def test_signs_are_shown_only_where_they_hold(expr, shown):
    assert never_negative(expr) is shown


def test_a_proof_of_the_wrong_direction_fails():
    rises = theorems()["shang-song/proposition-4/optimum/backorder"]
    falls = rises._replace(claim="decreasing(s[i], b)")
    assert verdict_of(lambda case: True, theorem=rises).verdict == "proved"
    assert verdict_of(lambda case: True, theorem=falls).verdict == "holds"
    assert verdict_of(lambda case: False, theorem=rises).verdict == "refuted"
    assert not Proof(lambda: []).succeeds()
    assert verdict_of(lambda case: True, proof=Proof(lambda: [x - y])).verdict == "holds"
    assert verdict_of(lambda case: False, proof=Proof(lambda: [x])).verdict == "refuted"


def test_shrinking_reaches_the_simplest_instance():
    instance = verdict_of(lambda case: case.stages < 3).counterexample.instance
    assert (instance["backorder_cost"], instance["holding"], instance["lead_time"]) == (1, [1] * 3, [1] * 3)
    assert instance["demand"] == {"distribution": "poisson", "mean": 1}


def test_a_failure_that_more_digits_do_not_confirm_is_undecided():
    assert verdict_of(lambda case: case.arithmetic.digits > 50).verdict == "undecided"


def test_counts_tell_tested_from_nontrivial_from_tight():
    def bounded(case):
        return at_most(2, {2: 2, 3: float("inf")}.get(case.stages, 5))

    stages = [len(AVERAGE.instance(0, number)["holding"]) for number in range(40)]
    result = verdict_of(bounded, 40, given=lambda case: case.stages > 1)
    tested = 40 - stages.count(1)
    assert (result.tested, result.nontrivial, result.tight) == (
        tested,
        tested - stages.count(3),
        stages.count(2),
    )


def test_instances_that_cannot_be_solved_are_skipped_and_reported():
    def picky(case):
        if case.stages == 2:
            raise Unsolvable("holding", "two stages")
        return True

    result = verdict_of(picky, 40)
    assert (result.verdict, result.tested + result.skipped) == ("holds", 40)
    assert 0 < result.skipped < 40


@pytest.mark.parametrize("family", [AVERAGE, STANDARD], ids=lambda family: family.name)
def test_instances_depend_on_seed_and_number_and_span_the_regimes(family):
    drawn = [family.instance(0, number) for number in range(200)]
    assert drawn[77] == family.instance(0, 77) != family.instance(1, 77)
    laws = {instance["demand"]["distribution"] for instance in drawn}
    assert laws == {"poisson", "negative_binomial", "compound_poisson", "discrete", "exponential", "gamma"}
    costs = [instance["backorder_cost"] for instance in drawn]
    assert min(costs) < 0.1 and max(costs) > 300


@pytest.mark.parametrize("p", ["1e-12", "0.3", "0.5", "0.975", "0.999999999"])
def test_normal_quantiles_have_all_their_digits(p):
    arithmetic = arithmetic_for({}, 100, wary=False)
    with mpmath.workdps(140):
        assert (
            abs(
                arithmetic.normal_quantile(arithmetic.math.mpf(p))
                - mpmath.erfinv(2 * mpmath.mpf(p) - 1) * mpmath.sqrt(2)
            )
            < 1e-100
        )


def test_progress_reaches_its_total():
    seen = []
    echelonic.check("chao-zhou/lemma-6/2", instances=10, progress=lambda *pair: seen.append(pair))
    assert [done for done, _ in seen] == list(range(1, seen[-1][1] + 1))
