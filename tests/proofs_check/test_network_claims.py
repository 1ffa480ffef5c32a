from dataclasses import replace

import pytest

import echelonic
from _echelonic.derive.models.distribution import bounds
from _echelonic.numeric.kernels.cache import kernel_of
from _echelonic.proofs_check.claims.assembly.cases import AssemblyCase
from _echelonic.proofs_check.claims.distribution.cases import DistributionCase
from _echelonic.proofs_check.claims.distribution.costs import cost_bound
from _echelonic.proofs_check.claims.distribution.cycle import cost_over_cycle
from _echelonic.proofs_check.testing.cases import arithmetic_for
from _echelonic.proofs_check.testing.searching import Plan, run
from tests.numeric.distribution.references import network


@pytest.fixture(scope="module")
def report():
    return echelonic.check(["distribution", "assembly"], instances=20, digits=20)


def test_every_verdict_is_the_expected_one(report):
    assert not report.unexpected
    refuted = {claim.id for claim in report.claims if claim.verdict == "refuted"}
    assert refuted == {"shang-2011/distribution/integer-ratio/as-printed", "shang-2011/footnote-3/as-printed"}


def test_the_solver_confirms_the_counterexample(report):
    instance = report["shang-2011/distribution/integer-ratio/as-printed"].counterexample.instance
    intervals = echelonic.solve(instance).heuristic.intervals
    assert any(longer % shorter for longer in intervals for shorter in intervals if shorter < longer)


@pytest.mark.parametrize(
    ("claim", "instance"),
    [
        ("distribution/integer-ratio", network([2, 2], [9, 9], [1, 1, 1], [16, 4, 1], [1, 1, 1])),
        ("footnote-3", network([0.1], [4], [1, 1], [1, 1], [0, 0])),
    ],
)
def test_counterexamples_found_separately(claim, instance):
    verdicts = [result.verdict for result in echelonic.check(claim, instance=instance).claims[:2]]
    assert verdicts == ["refuted", "holds"]


def test_the_printed_equations_give_the_worked_example():
    instance = network([1, 2], [9, 5], [1, 1, 0.5], [10, 2, 6], [3, 1, 1])
    case = DistributionCase(instance, arithmetic_for(instance, 20, wary=False))
    assert float(cost_over_cycle(case, [20, 4, 8], [2, 1, 3])) == pytest.approx(30.112388, abs=1e-6)


def test_an_overstated_bound_is_refuted():
    true = bounds.COST_BOUNDS[0]
    claim = cost_bound(true._replace(retailer=true.retailer * 2))
    claim = replace(claim, families=[replace(claim.families[0], steps=())])
    assert run(Plan(lambda: [claim], instances=20, digits=20))[0].verdict == "refuted"


@pytest.mark.parametrize(("name", "claim"), [("C", "proposition-7"), ("I", "distribution/rise")])
def test_a_wrong_solver_formula_is_caught(monkeypatch, name, claim):
    kernel = kernel_of("distribution")
    right = kernel.formula(name)
    monkeypatch.setattr(getattr(kernel.formulas, name), "formula", lambda v: right(v) / 2)
    instance = network([1, 2], [9, 5], [1, 1, 0.5], [10, 2, 6], [3, 1, 1])
    assert echelonic.check(claim, instance=instance).claims[0].verdict == "refuted"


def test_a_wrong_reduction_is_caught(monkeypatch):
    reduced = AssemblyCase.reduced

    def uncorrected(case, levels):
        return {"cost": reduced(case, levels)["serial_cost"]}

    monkeypatch.setattr(AssemblyCase, "reduced", uncorrected)
    assert echelonic.check("rosling-1989/cost", instances=40).claims[0].verdict == "refuted"


@pytest.mark.parametrize(
    ("model", "claim", "verdict"),
    [
        ("distribution", "increasing(cost, K0)", "holds"),
        ("distribution", "s0 < s[i]", "refuted"),
        ("assembly", "L[i] <= ell[i]", "holds"),
        ("assembly", "L[i] == ell[i]", "refuted"),
    ],
)
def test_conjectures(model, claim, verdict):
    assert echelonic.check(model=model, claim=claim, instances=12, digits=20).claims[0].verdict == verdict
