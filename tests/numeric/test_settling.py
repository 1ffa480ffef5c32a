"""A near tie that is settled by itself gives what the whole computation gives with more digits."""

import random
from fractions import Fraction

import pytest

from _echelonic.numeric.arithmetic.precise import PreciseArithmetic
from _echelonic.numeric.kernels.settling import Settler
from echelonic import solve

TINY = Fraction(1, 10**18)
WHOLE = {
    "base-stock": ["levels", "lower", "upper", "upper_source"],
    "dual-mode": ["expedited_levels", "regular_levels", "expedited_lower", "regular_upper"],
}


@pytest.mark.parametrize("model", WHOLE)
def test_ties_and_near_ties_fall_as_at_forty_digits(monkeypatch, model):
    settled, rng = [], random.Random(0)
    for name in ("entry", "_level"):
        method = getattr(Settler, name)
        monkeypatch.setattr(Settler, name, lambda *parts, of=method: settled.append(of) or of(*parts))
    for _ in range(60):
        stages = rng.randint(1, 3)
        keys = {
            "model": model,
            "holding": rng.choices([1, 1, 2], k=stages),
            "lead_time": rng.choices([0, 1, 1, 2] if model == "base-stock" else [0], k=stages),
            "demand": {"distribution": "discrete", "history": rng.sample(range(9), rng.choice([2, 4]))},
        }
        keys["backorder_cost"] = 8 - sum(keys["holding"]) + rng.choice([0, TINY, -TINY])
        if model == "dual-mode":
            keys |= {"expedited_cost": rng.choices([2, 3], k=stages), "regular_cost": 1}
        found, expected = (
            solve(keys, outputs=[*WHOLE[model], "cost"], digits=n).to_dict() for n in (None, 40)
        )
        assert found == expected | {"cost": pytest.approx(float(expected["cost"]))}, keys
    # The bounds of `dual-mode` are filled by loops, where a tie sends the whole chain to more digits.
    assert len(settled) > 20 and len(set(settled)) == 1 + (model == "base-stock")


def test_a_tie_at_stage_1_leaves_the_stages_above_in_floats(monkeypatch):
    """Of the 100 pairs of weeks, 10 add up to over 14: a tenth, which is h_1 / (b + H_1)."""
    lengths, convolve = [], PreciseArithmetic.convolve
    monkeypatch.setattr(
        PreciseArithmetic, "convolve", lambda *parts: lengths.append(len(found := convolve(*parts))) or found
    )
    demand = {"distribution": "discrete", "history": list(range(10))}
    for nudge, level in ((0, 14), (TINY, 15)):
        keys = {"holding": [1, 1], "lead_time": [2, 4], "backorder_cost": 8 + nudge, "demand": demand}
        assert solve(keys).levels[0] == level
    assert max(lengths) == 19


def test_costs_that_cancel_in_floats_alone_still_get_more_digits():
    keys = {
        "model": "dual-mode",
        "backorder_cost": 0.1 + 0.2,
        "holding": [0.001, 1, 1, 0.3, 0.3, 1],
        "expedited_cost": [0.1, 1, 2, 0.4, 1, 0.2],
        "regular_cost": [0.1, 0.1, 0.1, 0, 0.1, 0],
        "demand": {"distribution": "poisson", "mean": 60},
    }
    levels = WHOLE["dual-mode"][:2]
    assert solve(keys, outputs=levels) == solve(keys, outputs=levels, digits=40)
