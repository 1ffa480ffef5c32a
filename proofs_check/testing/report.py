"""What `check` returns: a verdict for each claim, with its counts and its counterexample."""

from __future__ import annotations

import html
import json
import re
import shlex
import textwrap
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from math import inf, log10
from typing import Any

from _echelonic.numeric.arithmetic.floats import Real
from _echelonic.numeric.schema.layout import TextTable, as_html, cell
from _echelonic.numeric.schema.results import Record, to_json
from _echelonic.proofs_check.testing.cases import Case
from _echelonic.proofs_check.testing.claims import KINDS, Claim, Kind
from _echelonic.proofs_check.testing.drawing import significant
from _echelonic.proofs_check.testing.judging import Finding

# A claim that was put to a real test on fewer random instances is undecided.
FEWEST_NONTRIVIAL = 10
_SHOWN_DIGITS = 8
_FLOAT_DIGITS = 15
_WIDTH = 96
_EVIDENCE = (
    "`holds` is evidence only. `--json` gives the ranges sampled, and `echelonic prove` what is proved."
)
_SIGNS = {"<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}


class Example(Record):
    """An instance that refutes a claim, or shows that something exists.

    `at` holds the rest of the point beside the stage, and `values` what helps to check it by hand. If it was
    judged on grids, `error_estimate` is that of left − right.
    """

    instance: Mapping[str, Any]
    stage: int | None
    at: Mapping[str, Any]
    left_name: str | None = None
    left: Real | None = None
    relation: str | None = None
    right_name: str | None = None
    right: Real | None = None
    values: Mapping[str, Any]
    confirmed_digits: int
    error_estimate: float | None = None
    replay: str | None

    def lines(self) -> list[tuple[str, str]]:
        """Labelled lines for people."""
        point = ({} if self.stage is None else {"stage": self.stage}) | dict(self.at)
        lines = [("instance", spelt(self.instance)), ("at", spelt(point))]
        if self.relation:
            digits = _digits_to_tell(self.left, self.right)
            lines += [
                ("claimed", f"{self.left_name} {_SIGNS.get(self.relation, self.relation)} {self.right_name}"),
                ("left", spelt(self.left, digits)),
                ("right", spelt(self.right, digits)),
            ]
        if self.error_estimate:
            lines.append(("error", f"about {self.error_estimate:.1g} in left − right, from three grids"))
        lines += [("values", spelt(self.values)), ("replay", self.replay or "")]
        return [line for line in lines if line[1]]


def _digits_to_tell(left: object, right: object) -> int:
    """Enough digits to show that two sides differ."""
    digits = _SHOWN_DIGITS
    while left != right and digits < 2000 and spelt(left, digits) == spelt(right, digits):
        digits += 4
    return digits


def spelt(value: Any, digits: int = _SHOWN_DIGITS, nested: bool = False) -> str:
    if isinstance(value, Mapping):
        entries = ", ".join(f"{key} = {spelt(entry, digits, True)}" for key, entry in value.items())
        return f"{{{entries}}}" if nested else entries
    if isinstance(value, list | tuple):
        return f"[{', '.join(spelt(entry, digits, True) for entry in value)}]"
    if isinstance(value, Decimal):
        return f"{value:.{digits}g}"
    return str(value) if isinstance(value, float) and abs(value) < inf else cell(to_json(value))


def reported(value: Any, digits: int | None = None) -> Any:
    """mpmath numbers as whole numbers, Decimals or infinities. Without `digits`, all are floats."""
    if isinstance(value, Mapping):
        return {key: reported(entry, digits) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [reported(entry, digits) for entry in value]
    if digits is None and (isinstance(value, float | Fraction) or hasattr(value, "_mpf_")):
        return significant(value, _FLOAT_DIGITS) if abs(value) < inf else float(value)
    if isinstance(value, Fraction):
        return str(value) if value.denominator > 1 else int(value)
    if not hasattr(value, "_mpf_"):
        return value
    if abs(value) == inf:
        return float(value)
    number = Decimal(value.context.nstr(value, digits))
    return int(number) if abs(number) < 10**15 and number == int(number) else number


def _span(ends: Sequence[Any]) -> str:
    return " to ".join(dict.fromkeys(f"{end:g}" for end in ends))


def sampled_words(sampled: Mapping[str, Any] | None) -> str:
    if not sampled:
        return ""
    ranges = (f"{key} {_span(ends)}" for key, ends in sampled.items() if key != "laws")
    return "; ".join([*ranges, f"laws {', '.join(sampled['laws'])}"])


def replay_of(instance: Mapping[str, Any] | None, command: Sequence[str] | None) -> str | None:
    keys = json.dumps(to_json(instance), separators=(",", ":"))
    return shlex.join(["echelonic", "check", *command, "--instance", keys]) if command and instance else None


def example_of(
    claim: Claim, case: Case, finding: Finding, digits: int, command: Sequence[str] | None
) -> Example:
    """`digits` is the precision at which `finding` was confirmed, unless that was on grids."""
    point, comparison, error = finding
    values = {**case.summary(), **(claim.working(case, **point) if claim.working else {})}
    sides = {} if comparison is None else comparison._asdict()
    fewer = digits // 2 if error is None else None
    shown = reported(sides, fewer)
    if error is not None:
        size = max(abs(comparison.left), abs(comparison.right)) if comparison and error else 1
        digits = min(int(log10(size / (error or 10**-_FLOAT_DIGITS))), _FLOAT_DIGITS)
    return Example(
        instance=case.instance,
        stage=point.get("stage"),
        at=reported({key: value for key, value in point.items() if key != "stage"}, fewer),
        values=reported(values, fewer),
        confirmed_digits=digits,
        error_estimate=error,
        replay=replay_of(case.instance, command),
        **(reported(sides, digits) if fewer and sides and shown["left"] == shown["right"] else shown),
    )


class ClaimError(Record):
    """What a claim raised, and on which instance. A proof raises on none."""

    cause: str
    instance: Mapping[str, Any] | None
    replay: str | None

    def lines(self) -> list[tuple[str, str]]:
        return [
            ("raised", self.cause),
            ("instance", spelt(self.instance or {})),
            ("replay", self.replay or ""),
        ]


class ClaimResult(Record):
    """Counts are of instances. A false claim has a `kind`, a `note` on its fault, and a `mended` form."""

    id: str
    source: str
    statement: str
    hypotheses: str | None
    where: str | None
    verdict: str
    expected: str
    tested: int
    nontrivial: int
    tight: int
    failed: int | None
    skipped: int
    searched: int = 0
    sampled: Mapping[str, Any] | None = None
    proved_stages: tuple[int, ...] | None
    for_all_stages: bool = False
    counterexample: Example | None
    witness: Example | None
    kind: Kind | None
    mended: str | None
    note: str | None
    error: ClaimError | None = None

    def to_dict(self) -> dict[str, Any]:
        return {key: value for key, value in super().to_dict().items() if value or key != "error"}

    def row(self) -> list[str]:
        counts = (self.tested, self.nontrivial, self.tight, self.failed)
        return [self.id, self.verdict, *map(cell, counts)]

    def remark(self, surprising: bool) -> str:
        return "; ".join(
            filter(None, [self._standing(surprising), f"{self.skipped} unsolvable" if self.skipped else ""])
        )

    def _standing(self, surprising: bool) -> str:
        if surprising and (self.verdict, self.expected) == ("holds", "proved"):
            return "expected proved, but its proof no longer passes"
        if surprising and self.verdict != "undecided":
            return f"expected {self.expected}"
        if surprising and not self.tested:
            return "it applied nowhere"
        if surprising and self.failed == 0 and self.nontrivial >= FEWEST_NONTRIVIAL:
            return "it seems to fail in floats, on an instance too large for mpmath"
        if surprising:
            return {None: "no witness found", 0: "too few nontrivial; raise --instances"}.get(
                self.failed, "not confirmed"
            )
        if self.proved_stages:
            return "every N" if self.for_all_stages else f"N = {self.proved_stages[0]}"
        if self.kind and self.counterexample:
            return KINDS[self.kind]
        if self.witness:
            return "witness found"
        if not (self.sampled and self.verdict == "holds"):
            return ""
        laws = self.sampled["laws"]
        return f"N = {_span(self.sampled['stages'])}; {laws[0] if len(laws) == 1 else f'{len(laws)} laws'}"

    def wording(self) -> list[tuple[str, str]]:
        lines = [("statement", self.statement), ("given", self.hypotheses), ("where", self.where)]
        return [(label, words) for label, words in lines if words]

    def details(self) -> list[tuple[str, str]]:
        example = self.counterexample or self.witness or self.error
        after = [("kind", self.kind and KINDS[self.kind]), ("note", self.note), ("mended", self.mended)]
        if self.sampled and self.verdict in ("holds", "undecided") and not example:
            counts = f"{self.tested:,} instances judged, and {self.searched:,} screened in floats"
            after += [("searched", counts), ("sampled", sampled_words(self.sampled))]
        if (self.id, self.verdict) == ("conjecture", "holds"):
            after.append(("next", "this is evidence only; `echelonic prove` may prove it for every N"))
        lines = [*self.wording(), *(example.lines() if example else ()), *after]
        return [(label, words) for label, words in lines if words]


class Report(Record):
    """`instances` is None if the claims were judged on one given instance."""

    claims: tuple[ClaimResult, ...]
    instances: int | None
    seed: int
    digits: int

    def __getitem__(self, claim_id: str) -> ClaimResult:
        return {claim.id: claim for claim in self.claims}[claim_id]

    @property
    def unexpected(self) -> tuple[ClaimResult, ...]:
        """The claims whose verdicts make the command exit 1."""
        return tuple(filter(self._is_surprising, self.claims))

    def _is_surprising(self, claim: ClaimResult) -> bool:
        if self.instances is not None:
            return claim.verdict != claim.expected
        # One instance need not refute a false claim, nor meet every claim's hypotheses.
        if claim.verdict == "undecided":
            return all(other.verdict == "undecided" for other in self.claims)
        return claim.verdict == "error" or claim.verdict == "refuted" != claim.expected

    def _table(self) -> TextTable:
        header = ["claim", "verdict", "tested", "nontrivial", "tight", "failed", ""]
        return TextTable("", header, [[*c.row(), c.remark(self._is_surprising(c))] for c in self.claims])

    def _details(self) -> list[TextTable]:
        return [
            TextTable(
                f"{claim.id}: {claim.verdict} ({claim.source})", [], [list(line) for line in claim.details()]
            )
            for claim in self.claims
            if claim.counterexample or claim.error or len(self.claims) <= 4
        ]

    def _total(self) -> str:
        verdicts = Counter(claim.verdict for claim in self.claims)
        counts = ", ".join(f"{number} {verdict}" for verdict, number in sorted(verdicts.items()))
        sample = "one instance" if self.instances is None else f"{self.instances} instances, seed {self.seed}"
        return f"{counts}; {len(self.unexpected)} unexpected ({sample}, {self.digits} digits)"

    def _advice(self) -> list[str]:
        """A conjecture has its own."""
        is_due = any(claim.verdict == "holds" and claim.id != "conjecture" for claim in self.claims)
        return [_EVIDENCE] if is_due and self.instances else []

    def __str__(self) -> str:
        blocks = [f"{grid.title}\n{labelled(grid.rows, '  ')}" for grid in self._details()]
        table = self._table()
        return "\n\n".join(
            [
                *blocks,
                columns([table.header, *table.rows], numeric=range(2, 6)),
                *self._advice(),
                self._total(),
            ]
        )

    __repr__ = __str__

    def _repr_html_(self) -> str:
        closing = "".join(f"<p>{html.escape(words)}</p>" for words in (*self._advice(), self._total()))
        return as_html([self._table(), *self._details()]) + closing


def labelled(lines: Sequence[Sequence[str]], margin: str = "") -> str:
    """Labels with their words. A command stays on one line, to be copied."""
    text = "\n".join(
        f"{label:<10}{words}" if label == "replay" else _wrapped(label, words) for label, words in lines
    )
    return textwrap.indent(text, margin)


def _wrapped(label: str, words: str) -> str:
    """Lines break between definitions or keys where they can."""
    lines = [""]
    for phrase in re.split(r"(?<=;) |(?<=,) (?=[^,;]* = )", words):
        if lines[-1] and len(lines[-1]) + len(phrase) >= _WIDTH:
            lines.append(phrase)
        else:
            lines[-1] = f"{lines[-1]} {phrase}".lstrip()
    short = [part for line in lines for part in textwrap.wrap(line, _WIDTH, break_on_hyphens=False)]
    return f"{label:<10}" + ("\n" + " " * 10).join(short)


def columns(rows: Sequence[Sequence[str]], numeric: Sequence[int] = ()) -> str:
    """Aligned text: words to the left, and the `numeric` columns to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            words.rjust(widths[place]) if place in numeric else words.ljust(widths[place])
            for place, words in enumerate(row)
        ).rstrip()
        for row in rows
    )
