"""What `prove` returns: for each claim a proof, a counterexample, or the reason why it is open."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from _echelonic.derive.language.spelling import escape
from _echelonic.derive.printing.document import PREAMBLE
from _echelonic.proofs_check.proving.certificates import Verified
from _echelonic.proofs_check.proving.writing.appendix import Appendix
from _echelonic.proofs_check.proving.writing.paragraphs import Paragraph, plain_markdown
from _echelonic.proofs_check.testing.report import Example, columns, labelled

# More claims than this are listed, and their proofs left out of the text.
_MOST_IN_FULL = 4


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """One claim. It is `proved` only with a certificate that the checker has just accepted."""

    id: str
    statement: str
    given: tuple[str, ...] = ()
    counterexample: Example | None = None
    reason: str | None = None
    note: str | None = None
    proof: Verified | None = field(default=None, repr=False)

    @property
    def verdict(self) -> str:
        return "proved" if self.proof else "refuted" if self.counterexample else "open"

    @cached_property
    def hypotheses(self) -> tuple[str, ...]:
        """All that the proof used. Without a proof, those that were given."""
        return tuple(Appendix(self.proof).hypotheses()) if self.proof else self.given

    @property
    def steps(self) -> tuple[str, ...] | None:
        return tuple(one.as_text() for one in self._paragraphs) if self.proof else None

    @cached_property
    def _paragraphs(self) -> list[Paragraph]:
        if self.proof:
            return [
                *Appendix(self.proof).paragraphs(),
                *[Paragraph("Note.", [self.note or ""])] * bool(self.note),
            ]
        return [Paragraph(f"{name.title()}.", [words]) for name, words in self._lines() if name != "replay"]

    def _lines(self) -> Iterator[tuple[str, str]]:
        lines = [
            ("statement", self.statement),
            ("given", "; ".join(self.given)),
            ("reason", self.reason or ""),
        ]
        yield from (line for line in lines if line[1])
        yield from self.counterexample.lines() if self.counterexample else ()

    def to_dict(self) -> dict[str, Any]:
        return {
            "id": self.id,
            "statement": self.statement,
            "given": list(self.given),
            "hypotheses": list(self.hypotheses),
            "verdict": self.verdict,
            "steps": self.steps and list(self.steps),
            "counterexample": self.counterexample and self.counterexample.to_dict(),
            "reason": self.reason,
            "note": self.note,
        }

    def _written(self, heading: Callable[[str], str], paragraph: Callable[[Paragraph], str]) -> str:
        return "\n\n".join([heading(f"{self.id}: {self.verdict}"), *map(paragraph, self._paragraphs)])

    def __str__(self) -> str:
        if self.proof:
            return self._written(str, Paragraph.as_text)
        return f"{self.id}: {self.verdict}\n{labelled(list(self._lines()))}"

    def _repr_markdown_(self) -> str:
        return self._written(lambda words: f"### {plain_markdown(words)}", Paragraph.as_markdown)


@dataclass(frozen=True)
class Proofs:
    """`str()` gives the terminal's text, and a notebook renders it."""

    claims: tuple[Verdict, ...]

    def __getitem__(self, claim_id: str) -> Verdict:
        return {claim.id: claim for claim in self.claims}[claim_id]

    @property
    def all_proved(self) -> bool:
        return all(claim.proof for claim in self.claims)

    def to_dict(self) -> dict[str, Any]:
        return {"claims": [claim.to_dict() for claim in self.claims]}

    def latex(self, standalone: bool = True) -> str:
        """A whole document, or with `standalone=False` a fragment that needs amsmath."""
        sections = (
            x._written(lambda words: rf"\subsection*{{{escape(words)}}}", Paragraph.as_latex)
            for x in self.claims
        )
        body = "\n\n".join(sections) + "\n"
        return (
            f"{PREAMBLE}\\setlength{{\\parskip}}{{1ex}}\n\\sloppy\n{body}\\end{{document}}\n"
            if standalone
            else body
        )

    def markdown(self) -> str:
        return "\n\n".join(claim._repr_markdown_() for claim in self.claims)

    _repr_markdown_ = markdown

    def __str__(self) -> str:
        if len(self.claims) <= _MOST_IN_FULL:
            return "\n\n\n".join(map(str, self.claims))
        counts = Counter(claim.verdict for claim in self.claims)
        total = ", ".join(f"{number} {verdict}" for verdict, number in sorted(counts.items()))
        table = columns([["claim", "verdict"], *([claim.id, claim.verdict] for claim in self.claims)])
        others = [str(claim) for claim in self.claims if not claim.proof]
        return "\n\n".join(
            [*others, table, f"{total}; name up to {_MOST_IN_FULL} claims to read their proofs"]
        )

    __repr__ = __str__
