"""Normal and gamma demand are judged on grids, whose error must never pass for a failure."""

import pytest
from scipy import stats

import echelonic
from echelonic import InputError

NORMAL = {"distribution": "normal", "mean": 10, "sd": 3}
CHAIN = {"backorder_cost": 9, "holding": [0.1, 0.2], "lead_time": [1, 2], "demand": NORMAL}
STEEP = CHAIN | {"demand": {"distribution": "gamma", "mean": 1, "sd": 4}}
LEVEL = stats.norm(10, 3).ppf(9.2 / 9.3)


def judged(claim, instance=CHAIN, given=None):
    return echelonic.check(claim=claim, given=given, instance=instance).claims[0]


@pytest.mark.parametrize(
    ("instance", "claim", "given"),
    [
        # At stage 1 the bound is exact, and it has a closed form while the level comes from the grid.
        (CHAIN, "s[1] == su[1]", None),
        (CHAIN, "1e12 * (s[1] - su[1]) == 0", None),
        (CHAIN, "not 1e12 * abs(s[1] - su[1]) > 1", None),
        (CHAIN, "floor(1e9 * (s[1] - su[1])) == 0", None),
        (CHAIN, "N == 5", "1e12 * abs(s[1] - su[1]) > 1"),
        (CHAIN, "s[1] < su[1] + 1e-20", None),
        (CHAIN, "1e20 * (g[2](-inf) + b) == 0 and s[1] > 0", None),
        (CHAIN, "0 < P(D(1) > y) < 1", None),
        (CHAIN | {"backorder_cost": 1e6}, "in_stock_probability < 1", None),
        # Interpolation overshoots beside what is nearly a jump.
        (STEEP, "convex(G[i]) and g[i](y) >= h[i] - R[i]", None),
        (CHAIN | {"lead_time": 1e-6}, "convex(G[i])", None),
        (STEEP | {"backorder_cost": 0.01, "holding": [1, 0.01]}, "s[1] > 0", None),
    ],
)
def test_a_true_claim_is_not_refuted_by_the_grids_error(instance, claim, given):
    assert judged(claim, instance, given).verdict == "holds"


def test_a_claim_only_about_points_that_a_grid_blurs_is_undecided():
    assert judged("P(D(1) > 0) == 1", STEEP).verdict == "undecided"
    slopes = "convex(G[i]) and h[i] - R[i] <= g[i](y) <= h[i]"
    assert judged(slopes, CHAIN | {"lead_time": 1e-6}).verdict == "undecided"


def test_a_failure_of_a_ten_thousandth_counts_and_carries_its_error():
    example = judged(f"s[1] <= 0.9999 * {LEVEL}").counterexample
    assert example.left == pytest.approx(LEVEL, abs=example.error_estimate)
    assert 50 * example.error_estimate < example.left - example.right
    assert 4 <= example.confirmed_digits <= 9


def test_stated_numbers_stay_exact_beside_a_grid():
    assert judged("s[1] < 0", given="b == 30 * H[1] and h[1] + h[2] == 0.3").verdict == "refuted"
    assert judged("s[1] < 0", given="b > 30 * H[1]").verdict == "undecided"


def test_a_gamma_law_too_steep_for_any_grid_is_refused():
    with pytest.raises(InputError, match=r"demand: .* at least 0\.025"):
        judged("s[1] > 0", STEEP | {"lead_time": 0.1})


def test_a_level_that_the_grid_puts_below_zero_refutes_nothing():
    # The level is 7.8e-7, the quantile of 1/1001 in a gamma law of shape 1/2.
    chain = {"backorder_cost": 0.001, "holding": [1], "lead_time": 0.5}
    chain["demand"] = {"distribution": "exponential", "mean": 1}
    for claim in ("in_stock_probability >= 0.0009", "max(s[1], 0) >= 7e-7", "P(D(0.5) <= s[1]) >= 0.0009"):
        assert judged(claim, chain).verdict in ("holds", "undecided")
    assert judged("in_stock_probability >= 0.95", chain | {"backorder_cost": 9}).verdict == "refuted"


def test_a_number_that_a_predicate_makes_a_float_refutes_nothing_on_a_grid():
    for claim in (
        lambda v: abs(float(v.s[1]) - float(v.su[1])) < 1e-12,
        lambda v: round(v.s[1], 9) == round(v.su[1], 9),
    ):
        assert judged(claim).verdict == "holds"
    assert judged(lambda v: v.s[1] < float(v.b)).verdict == "refuted"


def test_costs_that_nearly_cancel_refute_no_theorem():
    # cR[1] exceeds cE[2] by 1e-11, which a solver in floats takes for a tie. The claim is Theorem 11 (26).
    chain = {
        "model": "dual-mode",
        "backorder_cost": 5,
        "holding": [1, 4.4],
        "expedited_cost": [9.393, 3.03],
        "regular_cost": [0.086262659, 0.59],
        "discount": 0.73738557,
        "demand": {"distribution": "gamma", "mean": 1, "sd": 0.51},
    }
    claim = "sE[2] >= sE[1] + quantile(D(1), (cR[1] - cE[2]) / (alpha * S[1]))"
    assert judged(claim, chain).verdict == "holds"
