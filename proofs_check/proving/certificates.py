"""Certificates as data: their file, and their check against today's model."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from _echelonic.derive.errors import InputError
from _echelonic.proofs_check.language import symbolic
from _echelonic.proofs_check.proving.trusted.algebra import Unreadable
from _echelonic.proofs_check.proving.trusted.induction import Checked, checked
from _echelonic.proofs_check.proving.trusted.obligations import Goal
from _echelonic.proofs_check.proving.trusted.refutations import Rejected
from _echelonic.proofs_check.proving.trusted.system import System, Theorem

# One claim's entry in the file: `model`, `statement`, `given`, `lemmas` and `proofs`.
Certificate: TypeAlias = dict[str, Any]


class Verified(NamedTuple):
    """A theorem, and each goal of its proof with the cases that were checked. The theorem's is the last."""

    theorem: Theorem
    goals: list[tuple[Goal, list[Checked]]]


def verified(system: System, certificate: Certificate) -> Verified:
    """It raises Rejected unless the certificate proves its own statement about `system`."""
    try:
        theorem = symbolic.theorem(system, certificate["statement"], certificate["given"])
        lemmas = [symbolic.lemma(system, text, "lemma") for text in certificate["lemmas"]]
    except (InputError, Unreadable) as error:
        raise Rejected(str(error)) from None
    return Verified(theorem, checked(theorem, lemmas, certificate["proofs"]))
