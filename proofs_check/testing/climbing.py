"""Seeks a rare counterexample near the instances that came closest to being one."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from _echelonic.derive.errors import InputError
from _echelonic.proofs_check.testing.cases import Keys, with_value
from _echelonic.proofs_check.testing.claims import Claim
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.judging import Outcome, Trial

_KEPT = 4
_TRIES = 10


class Near(NamedTuple):
    slack: float
    instance: Keys


def with_nearer(nearest: Sequence[Near], new: Near) -> list[Near]:
    return sorted([*nearest, new], key=lambda near: near.slack)[:_KEPT]


def _blended(instance: Keys, donor: Keys, draws: Draws) -> Keys:
    """The instance with the demand, a number or one stage's entry taken from `donor`."""
    entries = [
        (key, place) if isinstance(value, list) else (key,)
        for key, value in instance.items()
        if key in donor and not isinstance(value, str)
        for place in range(len(value) if isinstance(value, list) else 1)
    ]
    path = draws.choice(entries)
    return with_value(instance, path, draws.choice(donor[path[0]]) if path[1:] else donor[path[0]])


def climb(
    claim: Claim, starts: Sequence[Near], seed: int, steps: int, digits: int
) -> tuple[Outcome, Keys] | None:
    """Each step blends a random instance into one of the nearest. A nearer blend displaces the farthest."""
    nearest, family, draws = list(starts), claim.families[0], Draws(f"{seed}/blends")
    for step in range(steps if nearest else 0):
        slack, instance = nearest[step % len(nearest)]
        blends = (
            _blended(instance, family.instance(seed, draws.randrange(10**9)), draws) for _ in range(_TRIES)
        )
        if blend := next((one for one in blends if one != instance and family.blends(one)), None):
            with suppress(InputError):
                outcome = Trial(family, blend, digits).outcome(claim)
                if outcome.decisive or outcome.error:
                    return outcome, blend
                if outcome.slack < slack:
                    nearest = with_nearer(nearest, Near(outcome.slack, blend))
    return None
