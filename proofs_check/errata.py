"""Writes the errata from the checker's output: `python -m _echelonic.proofs_check.errata docs/errata.md`."""

from __future__ import annotations

import re
import sys
from itertools import groupby
from pathlib import Path

from _echelonic.derive.errors import InputError
from _echelonic.numeric.parallel import cores
from _echelonic.numeric.writing import write_text
from _echelonic.proofs_check.checking import check
from _echelonic.proofs_check.claims import listed
from _echelonic.proofs_check.testing.claims import KINDS
from _echelonic.proofs_check.testing.report import ClaimResult, Report, labelled

_OPENING = """\
# Errata

The checker refutes these statements as they read in our copies of the papers. **Our copies are
machine-read**, so a slip may be the scan's and not the authors'; look at the printed page before you quote
one. Only the first table lists faults of substance under a paper's own assumptions, and the sorting is our
judgement. The random instances include extreme costs, so a count of failures says little about practice.

The checker found each counterexample by random search, shrank it, and confirmed it at {confirmed} digits. Its
instance is one that `echelonic solve` accepts. Lists start at stage 1, which faces the customer, and
`holding` is the echelon rate. `F⁻¹[X](p)` is the least y with P(X ≤ y) ≥ p, `F̄⁻¹[X](p)` the least y with
P(X > y) ≤ p, and D(t) the demand over time t. A mended form that only "holds" is tested, not proved.
[Checking claims](checking.md) describes the method.

`python -m _echelonic.proofs_check.errata docs/errata.md` writes this page from the checker's output
(seed {seed}, {instances} instances, {digits} digits).
"""
_READINGS = {"loose": "On this reading", "beyond": "Carried beyond them"}


def page(report: Report) -> str:
    """`report` holds false claims and their mended forms, all with the verdicts expected."""
    if report.unexpected:
        raise InputError(report.unexpected[0].id, f"is {report.unexpected[0].verdict}, which is not expected")
    false = sorted((claim for claim in report.claims if claim.counterexample), key=_paper)
    blocks = [_OPENING.format(confirmed=2 * report.digits, **vars(report)).rstrip()]
    for kind, words in KINDS.items():
        if rows := [_row(claim) for claim in false if claim.kind == kind]:
            blocks.append("\n".join([f"| {words.capitalize()} | Entry |", "|---|---|", *rows]))
    for claims in (list(group) for _, group in groupby(false, _paper)):
        blocks.append(f"## {_authors(claims[0])}")
        blocks += [_entry(claim, report[claim.mended] if claim.mended else None) for claim in claims]
    return "\n\n".join(blocks) + "\n"


def _paper(claim: ClaimResult) -> str:
    return claim.id.split("/")[0]


def _authors(claim: ClaimResult) -> str:
    """The start of a source: its names, and its year if it gives one."""
    return re.split(r",| (?!\(\d{4}\))", claim.source)[0]


def _name(claim: ClaimResult) -> str:
    return claim.id.removesuffix("/as-printed")


def _escaped(words: str) -> str:
    return re.sub(r"([*|<\[])", r"\\\1", words)


def _row(claim: ClaimResult) -> str:
    return f"| {_escaped(claim.source)} | [{_name(claim)}](#{re.sub(r'[/.]', '', _name(claim))}) |"


def _entry(claim: ClaimResult, mended: ClaimResult | None) -> str:
    lines = dict(claim.counterexample.lines()) if claim.counterexample else {}
    replay = lines.pop("replay")
    kind = claim.kind or "false"
    blocks = [
        f"### {_name(claim)}",
        f"{_escaped(claim.source)}: *{KINDS[kind]}*. {_escaped(claim.note or '')}".strip(),
        f"**{_READINGS.get(kind, 'As printed')}**, it fails on {claim.failed} of {claim.tested} instances.",
        _fenced(claim.wording()),
        "**Counterexample**",
        _fenced(list(lines.items())),
        f"```console\n$ {replay}\n{claim.id}: refuted ...\n```",
    ]
    if mended:
        proved = f"is proved for {mended.remark(False)}" if mended.verdict == "proved" else ""
        wording = [line for line in mended.wording() if line != ("where", claim.where)]
        blocks += [f"**Mended**, it {proved or f'holds on {mended.tested} instances'}.", _fenced(wording)]
    return "\n\n".join(filter(None, blocks))


def _fenced(lines: list[tuple[str, str]]) -> str:
    return f"```text\n{labelled(lines)}\n```"


def main(path: str) -> None:
    false = [claim for claim in listed([]) if claim["expected"] == "refuted"]
    ids = [name for claim in false for name in (claim["id"], claim["mended"]) if name]
    write_text(Path(path), page(check(ids, jobs=cores())))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m _echelonic.proofs_check.errata PAGE")
    main(sys.argv[1])
