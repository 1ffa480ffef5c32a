"""Certificates as data: their file, and their check against today's model."""

from __future__ import annotations

import json
from collections.abc import Iterable
from typing import Any, NamedTuple, TypeAlias

from _echelonic.derive.errors import InputError
from _echelonic.numeric.schema.fields import shown
from _echelonic.proofs_check.language import symbolic
from _echelonic.proofs_check.proving.trusted.algebra import Unreadable
from _echelonic.proofs_check.proving.trusted.induction import Checked, checked
from _echelonic.proofs_check.proving.trusted.obligations import Goal
from _echelonic.proofs_check.proving.trusted.refutations import Rejected
from _echelonic.proofs_check.proving.trusted.system import System, Theorem

# One claim's entry in a file: `model`, `statement`, `given`, `lemmas` and `proofs`.
Certificate: TypeAlias = dict[str, Any]
VERSION = 1
MOST_BYTES = 10_000_000
_MOST_LEMMAS = 200
_KINDS = {"model": str, "statement": str, "given": list, "lemmas": list, "proofs": list}


class Verified(NamedTuple):
    """A theorem, and each goal of its proof with the cases that were checked. The theorem's is the last."""

    theorem: Theorem
    goals: list[tuple[Goal, list[Checked]]]
    certificate: Certificate


def verified(system: System, certificate: Certificate) -> Verified:
    """It raises Rejected unless the certificate proves its own statement about `system`."""
    if not _is_claim(certificate):
        raise Rejected("it lacks a part")
    try:
        theorem = symbolic.theorem(system, certificate["statement"], certificate["given"])
        lemmas = [symbolic.lemma(system, text, "lemma") for text in certificate["lemmas"]]
    except (InputError, Unreadable) as error:
        raise Rejected(str(error)) from None
    return Verified(theorem, checked(theorem, lemmas, certificate["proofs"]), certificate)


def _is_claim(entry: Any) -> bool:
    if not (
        isinstance(entry, dict) and all(isinstance(entry.get(key), kind) for key, kind in _KINDS.items())
    ):
        return False
    texts = [*entry["given"], *entry["lemmas"]]
    return len(texts) <= _MOST_LEMMAS and all(isinstance(text, str) for text in texts)


def file_of(certificates: Iterable[Certificate]) -> str:
    return json.dumps({"version": VERSION, "claims": list(certificates)}, separators=(",", ":")) + "\n"


def read(path: str) -> list[Certificate]:
    """The claims of a file, unchecked."""
    try:
        with open(path, "rb") as stream:
            content = stream.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(path, f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(content) > MOST_BYTES:
        raise InputError(path, f"is past the limit of {MOST_BYTES // 1_000_000} MB for a certificate")
    try:
        whole = json.loads(content)
    except (ValueError, RecursionError):
        raise InputError(path, "is not a certificate, for it is not JSON") from None
    if not isinstance(whole, dict) or type(whole.get("version")) is not int:
        raise InputError(path, "is not a certificate, for it has no `version`")
    if whole["version"] != VERSION:
        raise InputError(
            path, f"has version {shown(whole['version'])}, and this release reads version {VERSION}"
        )
    if not (isinstance(claims := whole.get("claims"), list) and claims):
        raise InputError(path, "is not a certificate, for it has no `claims`")
    for number, entry in enumerate(claims, 1):
        if isinstance(entry, dict) and isinstance(entry.get("given"), str):
            entry["given"] = [entry["given"]] if entry["given"] else []
        if not _is_claim(entry):
            needs = f"{', '.join(_KINDS)}, with up to {_MOST_LEMMAS} texts in `given` and `lemmas`"
            raise InputError(path, f"is not a certificate, for claim {number} must have {needs}")
    return claims
