"""A paper's claims share the start of their ids and of their sources."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from _echelonic.derive.language.spec import Bound, Spec
from _echelonic.derive.language.spelling import text
from _echelonic.proofs_check.claims.bounds import bound_claim
from _echelonic.proofs_check.language.conjectures import stated
from _echelonic.proofs_check.language.variables import Vocabulary
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.testing.claims import Claim, Family


@dataclass(frozen=True)
class Paper:
    """Each method takes the rest of the id, and ends with any further fields of a Claim."""

    prefix: str
    authors: str

    def claim(
        self, part: str, place: str, statement: str, family: Family, *rest: Any, **fields: Any
    ) -> Claim:
        return Claim(f"{self.prefix}/{part}", f"{self.authors} {place}", statement, [family], *rest, **fields)

    def text(
        self, part: str, place: str, model: Vocabulary, claim: str, given: str | None = None, **fields: Any
    ) -> Claim:
        """A claim in the language of conjectures."""
        return stated(
            model, claim, given, id=f"{self.prefix}/{part}", source=f"{self.authors} {place}", **fields
        )

    def theorem(
        self,
        part: str,
        place: str,
        model: Vocabulary,
        claim: str,
        *given: str,
        hints: tuple[str, ...] = (),
        **fields: Any,
    ) -> Claim:
        """A claim whose one text is both tested and proved."""
        assert model.system
        theorem = Stated(model.system, claim, given, hints)
        return self.text(part, place, model, claim, " and ".join(given) or None, theorem=theorem, **fields)

    def bound(self, part: str, bound: Bound, spec: Spec, family: Family, **fields: Any) -> Claim:
        known = spec.needed_by([bound.value, bound.given])
        where = "; ".join(f"{text(one.symbol)} = {text(one.value)}" for one in known)
        return bound_claim(f"{self.prefix}/{part}", bound, [family], where=where, **fields)


SHANG_SONG = Paper("shang-song", "Shang–Song")
SHANG = Paper("shang-2011", "Shang (2011),")
CHAO_ZHOU = Paper("chao-zhou", "Chao–Zhou")
