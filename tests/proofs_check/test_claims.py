"""The claims of Shang and Song (2003) and of the Chao–Zhou chapter."""

import shlex
from collections import Counter
from dataclasses import replace
from functools import cache, partial
from itertools import count, islice
from math import exp, inf

import pytest

import echelonic
from _echelonic.derive.models import MODELS
from _echelonic.derive.models.base_stock import bounds as base_stock_bounds
from _echelonic.derive.models.dual_mode import bounds as dual_mode_bounds
from _echelonic.numeric.models import parse_instance
from _echelonic.proofs_check.claims import claims_module, claims_of, selected
from _echelonic.proofs_check.claims.base_stock.cases import DISCOUNTED
from _echelonic.proofs_check.claims.bounds import bound_claim
from _echelonic.proofs_check.claims.dual_mode.cases import STANDARD
from _echelonic.proofs_check.claims.dual_mode.histories import discounted_cost
from _echelonic.proofs_check.testing.claims import Comparison, holds, parts
from _echelonic.proofs_check.testing.judging import Trial
from _echelonic.proofs_check.testing.searching import Plan, run
from tests.numeric.references import TwoModeSystem

CLAIMS = {**claims_of("base-stock"), **claims_of("dual-mode")}
FALSE = [claim.id for claim in CLAIMS.values() if claim.false]


@pytest.fixture(scope="module")
def report():
    return echelonic.check(["base-stock", "dual-mode"], instances=10)


@cache
def unshrunk(family):
    return replace(family, steps=())


def survivors(claims, seed=0):
    """The claims that the search fails to refute."""
    hunted = [
        replace(
            claim,
            false=True,
            theorem=None,
            proof=None,
            working=None,
            families=list(map(unshrunk, claim.families)),
        )
        for claim in claims
    ]
    results = run(Plan(lambda: hunted, instances=1, seed=seed, digits=20))
    return [result.id for result in results if result.verdict != "refuted"]


def test_every_verdict_is_the_one_expected(report):
    assert len(report.claims) >= 50
    assert {claim.id: claim.verdict for claim in report.claims if claim.verdict != claim.expected} == {}
    assert report["shang-song/proposition-4/b"].proved_stages == (1, 2, 3, 4, 5, 6)


def test_ids_are_unique_and_each_false_claim_names_a_true_form():
    claims = [claim for model in MODELS for claim in claims_module(model).CLAIMS]
    assert [name for name, uses in Counter(claim.id for claim in claims).items() if uses > 1] == []
    true = {claim.id for claim in claims if not claim.false}
    assert [claim.id for claim in claims if claim.false and not (claim.note and claim.mended in true)] == []


def test_another_seed_finds_every_refutation_too():
    assert survivors([CLAIMS[name] for name in FALSE], seed=1) == []


@pytest.mark.parametrize("name", FALSE)
def test_a_counterexample_is_small_and_replays_and_solves(name, report, cli):
    example = report[name].counterexample.to_dict()
    assert len(example["instance"]["holding"]) <= 4
    again = cli(*shlex.split(example["replay"])[1:], "--json").json["claims"][0]["counterexample"]
    assert [again[key] for key in ("stage", "left", "right")] == [
        example[key] for key in ("stage", "left", "right")
    ]
    solved = echelonic.solve(example["instance"]).to_dict()
    for symbol, key in (("s", "levels"), ("sE", "expedited_levels"), ("sR", "regular_levels")):
        if symbol in example["values"]:
            assert list(map(float, example["values"][symbol])) == pytest.approx(list(map(float, solved[key])))


def one_mode(b, h, lead_time, law, **demand):
    return {
        "backorder_cost": b,
        "holding": h,
        "lead_time": lead_time,
        "demand": {"distribution": law, **demand},
    }


def two_modes(b, h, fast, slow, mean):
    keys = {"model": "dual-mode", "expedited_cost": fast, "regular_cost": slow, "discount": 0.95}
    return one_mode(b, h, 0, "poisson", mean=mean) | keys


# Worked out independently of this project's code.
@pytest.mark.parametrize(
    ("name", "instance", "left", "right"),
    [
        ("chao-zhou/remark-2", one_mode(9, [0.25] * 4, 0.25, "poisson", mean=16), 13, 8),
        # At y = 0, h_2 + h_1 P(D_2 > −1) − 3 P(D_{1,2} > 0) against h_2 − 2 P(D_1 > 0).
        (
            "chao-zhou/remark-2/slope",
            one_mode(1, [1, 1], 1, "poisson", mean=1),
            2 - 3 * (1 - exp(-2)),
            1 - 2 * (1 - exp(-1)),
        ),
        ("chao-zhou/lemma-8/only-if", two_modes(30, [2, 1], [7, 5], [5, 4], 1), 2, 2),
        ("chao-zhou/theorem-10/25", two_modes(5, [1, 0.1], [7, 5], [6, 3], 1), 4, 7),
        ("chao-zhou/theorem-10/24/hypothesis", two_modes(2, [1, 0.5], [7, 7], [3, 6], 5), 7, 9),
        ("chao-zhou/proposition-13/1", two_modes(5, [0.5, 0.5], [11, 4], [3, 2], 1), 2, -inf),
        (
            "shang-song/proposition-5/downstream",
            one_mode(1, [8, 4, 1], 1, "normal", mean=100, sd=10),
            9.006,
            9.357,
        ),
        (
            "shang-song/proposition-7/a/normal",
            one_mode(1, [9], 1, "normal", mean=0.25, sd=0.5),
            -0.391,
            -0.406,
        ),
        (
            "shang-song/proposition-9/optimum",
            one_mode(4, [1], 1, "compound_poisson", rate=0.25, sizes=[2], probabilities=[1]),
            2,
            1,
        ),
    ],
)
def test_known_counterexamples_give_their_two_sides(name, instance, left, right):
    printed = CLAIMS[f"{name}/as-printed"]
    result = echelonic.check([printed.id, printed.mended], instance=instance)
    example = result[printed.id].counterexample
    assert (float(example.left), float(example.right)) == pytest.approx((left, right), abs=5e-4)
    assert result[printed.mended].verdict != "refuted"


def test_a_users_instance_meets_all_claims_whatever_its_policy(root):
    instance = echelonic.load(root / "examples" / "base-stock.toml") | {"policy": {"levels": [8, 13, 18, 22]}}
    report = echelonic.check(instance=instance)
    assert not report.unexpected
    assert report["shang-song/observation"].verdict == "holds"


def test_no_bound_can_be_tightened_by_a_unit_above_stage_1():
    mutants = []
    for module, family in ((base_stock_bounds, DISCOUNTED), (dual_mode_bounds, STANDARD)):
        for bound in (bound for bound in module.BOUNDS if bound.value.is_infinite is not True):
            tighter = bound.value + (1 if bound.side == "lower" else -1)
            upper_stages = replace(bound, value=tighter, first_stage=max(bound.first_stage, 2))
            mutants.append(bound_claim(bound.name, upper_stages, [family]))
    assert len(mutants) == 30
    assert survivors(mutants) == []


def mutant(claim, place):
    """One of a claim's comparisons flipped if it is a monotonicity, and else made stricter by a unit."""

    def predicate(case, **point):
        for part in islice(parts(claim.predicate(case, **point)), place, place + 1):
            # Convexity is true or false, and gives a comparison only where it fails.
            left, relation, right = (int(part), "==", 1) if isinstance(part, bool) else part[:3]
            if relation == "==":
                yield Comparison(left, "!=", right)
            elif "change" in point:
                yield Comparison(right, relation, left)
            else:
                yield Comparison(left, relation, right + (1 if relation == ">=" else -1))

    return replace(claim, id=f"{claim.id} #{place}", predicate=predicate)


def comparison_count(claim):
    """How many comparisons a claim makes at one point, up to three."""
    for number in count():
        trial = Trial(claim.families[0], claim.families[0].instance(0, number), 20)
        if trial.stages >= 2 and (counts := trial.ask(partial(counts_on, claim))):
            return min(*counts, 3)


def counts_on(claim, case):
    points = (point for point in claim.over(case) if holds(case, claim.given(case, **point)))
    return list(
        filter(None, (len(list(parts(claim.predicate(case, **point)))) for point in islice(points, 3)))
    )


def test_every_true_claim_fails_once_it_is_flipped_or_tightened():
    true = [claim for claim in CLAIMS.values() if not claim.false and not claim.exists]
    assert (
        survivors([mutant(claim, place) for claim in true for place in range(comparison_count(claim))]) == []
    )


def test_every_released_id_still_selects_its_claim(root):
    released = (root / "tests" / "proofs_check" / "released-ids.txt").read_text(encoding="utf-8").split()
    assert sorted(name for _, name in selected(released)) == released


def test_remark_2_is_refuted_with_the_continuous_demand_that_the_chapter_assumes(report):
    for name in ("chao-zhou/remark-2/as-printed", "chao-zhou/remark-2/slope/as-printed"):
        assert report[name].counterexample.instance["demand"]["distribution"] in ("exponential", "gamma")


@pytest.mark.parametrize(
    ("lead_time", "expedited", "regular"),
    [([2], [4], [7]), ([1, 0], [-inf, 3], [5, 4]), ([0, 2], [2, 6], [1, 9])],
)
def test_the_histories_cost_what_value_iteration_on_the_physical_chain_gives(lead_time, expedited, regular):
    prices = {"holding": [1, 0.5], "expedited_cost": [4, 3], "regular_cost": [2, 1]}
    keys = {key: entries[: len(lead_time)] for key, entries in prices.items()}
    keys |= {"model": "dual-mode", "backorder_cost": 9, "discount": 0.7, "lead_time": lead_time}
    chain = parse_instance(keys | {"demand": {"distribution": "discrete", "history": [0, 3, 3]}})
    physical = TwoModeSystem(keys | {"demand": {"values": [0, 3], "probabilities": [1 / 3, 2 / 3]}})
    expected = physical.policy_cost(expedited, regular)
    assert float(discounted_cost(chain, expedited, regular)) == pytest.approx(expected, rel=1e-11)
