"""The certificates that come with the package. Each is checked against today's model whenever it is used."""

from __future__ import annotations

import gzip
import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from pathlib import Path

from _echelonic.numeric.writing import replacing
from _echelonic.proofs_check.proving.certificates import Certificate, Verified, file_of, verified
from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.proving.trusted.refutations import Rejected

_FILE = Path(__file__).with_name("certificates.json.gz")
_SECONDS_A_THEOREM = 900


@cache
def _certificates() -> dict[tuple[str, ...], Certificate]:
    claims = json.loads(gzip.decompress(_FILE.read_bytes()))["claims"] if _FILE.exists() else []
    return {(one["model"], one["statement"], *one["given"]): one for one in claims}


@lru_cache(256)
def shipped(stated: Stated) -> Verified | None:
    """The proof of exactly this statement, if its certificate passes."""
    if certificate := _certificates().get((stated.system.name, stated.claim, *stated.given)):
        with suppress(Rejected):
            return verified(stated.system, certificate)
    return None


def renewed(theorems: Iterable[Stated]) -> Iterator[Stated]:
    """Yields each theorem whose certificate does not pass and searches anew, and then writes the file."""
    from _echelonic.proofs_check.proving.search.invariants import found

    kept = []
    for stated in dict.fromkeys(theorems):
        if not (proof := shipped(stated)):
            yield stated
            proof = verified(stated.system, found(stated, _SECONDS_A_THEOREM))
        kept.append(proof.certificate)
    with replacing(_FILE) as draft:
        draft.write_bytes(gzip.compress(file_of(kept).encode(), mtime=0))
