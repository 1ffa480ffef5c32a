"""The search for rare counterexamples: what it draws, how it meets hypotheses, its climbs, and `maximize`."""

import pytest

import echelonic
from _echelonic.proofs_check.testing import hunting
from benchmarks import power
from echelonic import InputError

AVERAGE = "alpha == 1"


def judged(claim, given=None, instances=40, **more):
    return echelonic.check(claim=claim, given=given, instances=instances, digits=20, **more).claims[0]


def chain(b, holding, lead_time, law="poisson", **demand):
    demand = {"distribution": law, **demand}
    return {"backorder_cost": b, "holding": holding, "lead_time": lead_time, "demand": demand}


@pytest.mark.parametrize(
    ("claim", "given", "instance", "left"),
    [
        ("increasing(heuristic_cost, mu)", AVERAGE, chain(19, [5, 10], [1, 3], mean=4), 92.418),
        ("increasing(heuristic_cost, b)", AVERAGE, chain(38, 0.5, [1, 2], mean=2), 6.7808),
        (
            "s[i] >= mu*sum(L[j] for j in range(1,i+1)) - 1",
            "alpha == 1 and b >= 9*H[1]",
            chain(9, [1], 1, "discrete", values=[0, 100], probabilities=[0.95, 0.05]),
            0,
        ),
        # The quantile of 1/6 lies 0.9674 deviations below the mean.
        ("s[i] >= 0", AVERAGE, chain(1, [5], 1, "normal", mean=1, sd=2), 1 - 2 * 0.96742),
        ("N <= 12", None, chain(1, [1] * 13, 1, mean=1), 13),
    ],
)
@pytest.mark.long
def test_a_rare_failure_is_found(claim, given, instance, left):
    known = judged(claim, given, instance=instance).counterexample
    assert float(known.left) == pytest.approx(left, abs=5e-4)
    found = judged(claim, given, 60).counterexample
    assert judged(claim, given, instance=found.instance).verdict == "refuted"


def test_the_draws_hold_what_breaks_claims():
    kinds = {
        "long chain": lambda keys, law: len(keys["holding"]) > 20,
        "zero rate": lambda keys, law: 0 in keys["holding"],
        "no lead times": lambda keys, law: not any(keys["lead_time"]),
        "very slow": lambda keys, law: law["distribution"] == "poisson" and law["mean"] < 0.003,
        "rare huge order": lambda keys, law: (
            max(law.get("sizes", [0])) > 50 and law["probabilities"][-1] < 0.05
        ),
        "two-point": lambda keys, law: len(law.get("values", ())) == 2,
        "normal": lambda keys, law: law["distribution"] == "normal",
        "gamma": lambda keys, law: law["distribution"] == "gamma" and law["sd"] > law["mean"],
    }
    seen = set()

    def noting(v):
        keys = v.instance
        seen.update(kind for kind, test in kinds.items() if test(keys, keys["demand"]))
        return True

    result = judged(noting, instances=70)
    assert seen == kinds.keys()
    assert (result.tested, result.searched >= 70**2 / 2) == (70, True)


def test_a_claim_meets_only_the_laws_and_rates_that_it_assumes():
    (published,) = echelonic.check("shang-song/observation", instances=60).claims
    for result in (published, judged("b > 0", model="dual-mode")):
        assert result.searched and "normal" not in result.sampled["laws"]
    assert published.sampled["holding"][0] > 0


@pytest.mark.parametrize(
    ("given", "is_met"),
    [
        (
            "alpha == 1 and mu >= 10 and b >= H[1]",
            lambda keys: keys["backorder_cost"] >= sum(keys["holding"]) - 1e-9,
        ),
        ("N >= 20", lambda keys: len(keys["holding"]) >= 20),
        (
            "b == 7*H[1] and N > 1",
            lambda keys: keys["backorder_cost"] == pytest.approx(7 * sum(keys["holding"])),
        ),
        ("not nonnegative_demand", lambda keys: keys["demand"]["distribution"] == "normal"),
    ],
)
@pytest.mark.long
def test_instances_are_drawn_to_meet_the_hypotheses(given, is_met):
    costs = set()

    def meets(v):
        costs.add(v.instance["backorder_cost"])
        return bool(is_met(v.instance))

    result = judged(meets, given, 30)
    assert (result.verdict, result.tested >= 28, len(costs) > 20) == ("holds", True, True)


def test_a_failure_that_no_draw_shows_is_reached_by_a_climb(monkeypatch):
    claim = "abs(log(b / 37)) + abs(log(mu / 11)) > 0.01"
    example = judged(claim, instances=100).counterexample
    assert 36.5 < example.instance["backorder_cost"] < 37.5
    monkeypatch.setattr(hunting, "_CLIMBS", 0)
    assert judged(claim, instances=100).verdict == "holds"


def test_a_trend_is_tried_across_the_jump_of_a_level():
    # Each jump of the level takes off so little that only the smallest step shows it.
    claim, given = "increasing(log(b) - 1e-5*s[1], b)", "whole_units and mu < 20 and sigma < 5 and alpha == 1"
    example = judged(claim, given, 50).counterexample
    before, after = (
        echelonic.solve(example.instance | change).levels[0] for change in ({}, example.at["change"])
    )
    assert after > before


def test_a_holds_says_what_was_sampled_and_workers_change_nothing():
    alone, shared = (
        echelonic.check(claim="s[i] <= upper[i]", given="2 <= N <= 5", instances=30, jobs=n) for n in (1, 2)
    )
    assert alone.to_dict() == shared.to_dict()
    assert alone.to_dict()["claims"][0]["sampled"]["stages"] == [2, 5]
    assert all(words in str(alone) for words in ("stages 2 to 5", "N = 2 to 5", "normal", "echelonic prove"))


def test_a_plain_failure_that_mpmath_cannot_judge_is_not_called_holds(monkeypatch):
    monkeypatch.setattr("_echelonic.numeric.arithmetic.precise.PreciseArithmetic.most_points", 1500)
    result = judged("s[1] <= 3000 or s[1] == inf", "whole_units and N == 1 and sigma**2 == mu", 70)
    assert result.verdict == "undecided" and "too large for mpmath" in result.remark(True)


def test_maximize_finds_a_known_peak_and_shrinks_its_instance(cli):
    run = cli("check", "--maximize", "6*b/(9 + b**2)", "--seconds", 1, "--jobs", 1, "--json")
    assert (run.status, 0.999 <= run.json["maximum"] <= 1) == (0, True)
    b = run.json["instance"]["backorder_cost"]
    assert run.json["maximum"] == pytest.approx(6 * b / (9 + b**2))


def test_a_maximum_is_the_value_that_solve_gives_and_meets_the_hypotheses():
    found = echelonic.check(
        maximize=lambda v: v.heuristic_gap_percent, given=["N == 2", "whole_units"], seconds=1
    )
    solved = echelonic.solve(found.instance, digits=20)
    assert (len(solved.levels), found.maximum > 1) == (2, True)
    assert found.maximum == pytest.approx(float(solved.heuristic.gap_percent))
    assert "not a bound" in str(found)
    one = echelonic.check(maximize="h[i]", instance=chain(1, [1, 3, 2], 1, mean=1))
    assert (one.maximum, one.at) == (3, {"stage": 2})


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ({"maximize": "b", "claim": "b > 0"}, "maximize"),
        ({"maximize": "b > 0"}, "maximize"),
        ({"maximize": "b", "given": "b < 0"}, "maximize"),
        ({"maximize": "b", "seconds": 0}, "seconds"),
    ],
)
def test_a_bad_maximum_is_refused(arguments, key):
    with pytest.raises(InputError, match=f"^{key}: "):
        echelonic.check(**{"seconds": 0.2} | arguments)


def test_the_benchmark_of_power_states_enough_conjectures_and_checks_their_witnesses():
    listed = [conjecture for name in power.SETS for conjecture in power.conjectures(name)]
    assert len({(one["claim"], one.get("given")) for one in listed}) >= 100
    assert power.fails_on_its_witness(listed[2])
    assert not power.fails_on_its_witness(listed[2] | {"claim": "cost >= 0"})
