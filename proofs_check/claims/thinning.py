"""Keeps a default run short: a published claim meets only as many instances as make a fair test."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from _echelonic.proofs_check.testing.claims import Claim


def thinned(claims: Iterable[Claim], share: float = 0.52) -> list[Claim]:
    """Of the default 200 instances, a true claim must find 100 nontrivial.

    A model's claims get one `share`, so that they meet the same instances and each is solved once for all.
    """
    return [replace(claim, share=claim.share * share) for claim in claims]
