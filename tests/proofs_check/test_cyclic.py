from dataclasses import replace

import pytest
from pytest import approx

import echelonic
from _echelonic.derive.models.cyclic import whole_units
from _echelonic.numeric.models.cyclic import cycles
from _echelonic.numeric.models.cyclic.rates import Rate
from _echelonic.proofs_check.claims.cyclic import proofs
from _echelonic.proofs_check.published import printed_tables
from _echelonic.proofs_check.published.chen_1999 import instance_of
from tests.numeric.cyclic.references import Plain

FALSE = {
    "section-2-2/remark/as-printed",
    "theorem-1/as-printed",
    "lagrangian/as-printed",
    "lemma-4/c/without-premise",
    "theorem-3/epsilon/as-printed",
    "theorem-3/constant/as-printed",
    "theorem-3/rounded",
    "dynamic/case-2/as-printed",
}


@pytest.fixture(scope="module")
def report():
    return echelonic.check(model="cyclic", instances=40, digits=20)


def test_the_false_claims_are_refuted_and_no_others(report):
    refuted = [claim for claim in report.claims if claim.verdict == "refuted"]
    assert {claim.id.removeprefix("chen-1999/") for claim in refuted} == FALSE
    assert all(claim.tested for claim in report.claims)
    assert all(claim.verdict == "proved" for claim in report.claims if claim.expected == "proved")
    for claim in refuted:
        assert echelonic.solve(claim.counterexample.instance).cost > 0


def test_the_counterexample_to_theorem_1_stands_up_to_a_plain_sum(report):
    example = report["chen-1999/theorem-1/as-printed"].counterexample
    keys = example.instance
    costs = (keys["backorder_cost"], *keys["holding"], *keys["fixed_cost"])
    plain = Plain(keys["demand"]["mean"], keys["lead_time"][0], *costs)
    assert plain.cycle_cost(example.values["legs"]) == approx(float(example.right))
    assert example.left > example.right


def test_the_proofs_constant_fails_by_the_hand_calculation():
    # At Q1 = 2 the policy costs 3.75, and B* is 5/√2.
    report = echelonic.check("chen-1999/theorem-3/constant", instance=Plain(1, 0, 1, 2, 1, 1, 8).keys)
    assert [claim.verdict for claim in report.claims] == ["refuted", "holds"]
    assert float(report.claims[0].counterexample.left) == approx(3.75 * 2**0.5 / 5)


@pytest.mark.parametrize(
    ("owner", "name", "broken", "pattern"),
    [
        (Rate, "_balanced", lambda rate, size: rate.lowest - size / 2, "chen-1999/z2"),
        (Rate, "_widening", lambda rate, height: 1 / rate.left.slope_above(height), "chen-1999/z3"),
        (cycles, "optimal_cycle", lambda v, start: start, "chen-1999/section-2-2/optimum"),
    ],
)
def test_claims_notice_a_broken_solver(monkeypatch, owner, name, broken, pattern):
    monkeypatch.setattr(owner, name, broken)
    assert echelonic.check(pattern, instances=40, digits=20).claims[0].verdict == "refuted"


def test_a_proof_fails_once_its_formula_is_wrong(monkeypatch):
    wrong = replace(whole_units.AVERAGE, value=2 * whole_units.AVERAGE.value)
    monkeypatch.setattr(proofs, "SPEC", replace(proofs.SPEC, workings=(wrong,)))
    assert not proofs.HALF_A_RATE.succeeds()


def test_conjectures_can_read_the_model():
    verdicts = [
        echelonic.check(model="cyclic", claim=claim, instances=20, digits=20).claims[0].verdict
        for claim in ("increasing(B, K[i])", "Q[2] >= Q[1]")
    ]
    assert verdicts == ["holds", "refuted"]


def test_table_1_reproduces_and_marks_18_policies_as_not_optimal():
    echelon, dynamic = (report := echelonic.reproduce("chen-1999")).tables
    assert report.as_expected
    marked = {
        int(figure.row.split()[0]) for figure in echelon.figures if "not optimal" in (figure.note or "")
    }
    assert marked == {*range(5, 9), *range(17, 21), 22, *range(24, 33)} and len(marked) == 18
    assert all(figure.status == "agrees" for figure in echelon.figures if figure.column == "cost")
    assert [figure.row.split()[0] for figure in dynamic.figures if figure.note] == [
        "9",
        "27",
        "28",
        "31",
        "32",
    ]


@pytest.mark.parametrize("number", [1, 9, 14, 23, 32])
def test_the_searches_beat_the_papers_dynamic_policy(number):
    row = printed_tables()["chen-1999/table-1-dynamic"].rows[number - 1]
    keys = instance_of(row).to_dict()
    sizes = {
        "reorder_points": [int(row["R1"]), int(row["R2"])],
        "batch_sizes": [int(row["Q1"]), int(row["Q2"])],
    }
    printed = echelonic.evaluate(keys | {"policy": {"kind": "dynamic", **sizes}})
    result = echelonic.solve(keys)
    assert result.cost <= result.heuristic.cost <= printed.cost * (1 + 1e-12)
    assert result.heuristic.cost < result.power_of_two.cost
