"""Prose with mathematics in it, as text, LaTeX or Markdown."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

from sympy import Add, Basic, S

from _echelonic.derive.language.claims import Both, Compare, Either, Given
from _echelonic.derive.language.spelling import LATEX, escape, latex, text

Words: TypeAlias = Sequence[str | Basic]
_WIDTH = 100
_LONGEST_LINE = 80
_UNBROKEN = "\u00a0"
_ACCENTS = {"\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0332": "b"}
_SIGNS = {
    "|": "|", "≠": r"\neq", "≫": r"\gg", "∧": r"\wedge", "∨": r"\vee", "·": r"\cdot", "…": r"\dots", "′": "'",
    "√": r"\surd", "⌊": r"\lfloor", "⌋": r"\rfloor", "Σ": r"\Sigma", "Δ": r"\Delta", "Φ": r"\Phi", "¼": "1/4",
    "°": r"^\circ", "⁰": "^0", "¹": "^1", "²": "^2", "⁺": "^+", "⁻": "^-",
}  # fmt: skip


class Paragraph(NamedTuple):
    """A `lead` in bold, words with formulas among them, and formulas on lines of their own."""

    lead: str
    words: Words
    displays: Sequence[Basic] = ()

    def as_text(self) -> str:
        words = "".join(x if isinstance(x, str) else text(x).replace(" ", _UNBROKEN) for x in self.words)
        prose = textwrap.fill(
            f"{self.lead} {words}".strip(), _WIDTH, break_long_words=False, break_on_hyphens=False
        )
        return "\n".join([prose.replace(_UNBROKEN, " "), *(f"    {text(one)}" for one in self.displays)])

    def as_latex(self) -> str:
        words = "".join(plain_latex(x) if isinstance(x, str) else f"${latex(x)}$" for x in self.words)
        lead = rf"\textbf{{{escape(self.lead)}}} " if self.lead else ""
        return (
            lead
            + words
            + (f"\n\\begin{{align*}}\n{self._aligned()}\n\\end{{align*}}" if self.displays else "")
        )

    def as_markdown(self) -> str:
        words = "".join(plain_markdown(x) if isinstance(x, str) else f"${latex(x)}$" for x in self.words)
        lead = f"**{plain_markdown(self.lead)}** " if self.lead else ""
        return (
            lead
            + words
            + (f"\n\n$$\\begin{{aligned}}\n{self._aligned()}\n\\end{{aligned}}$$" if self.displays else "")
        )

    def _aligned(self) -> str:
        return " \\\\\n".join(f"& {line}" for one in self.displays for line in _lines(one))


def plain_latex(words: str) -> str:
    """A claim's text may hold any character, and pdfLaTeX stops at one that it does not know."""
    spelt: list[str] = []
    for char in unicodedata.normalize("NFD", words):
        if char in _ACCENTS and spelt:
            spelt[-1] = f"\\{_ACCENTS[char]}{{{spelt[-1]}}}"
        elif char in _SIGNS:
            spelt.append(f"${_SIGNS[char]}$")
        else:
            spelt.append(
                escaped
                if (escaped := escape(char)).isascii() and char.isprintable()
                else f"[U+{ord(char):04X}]"
            )
    return "".join(spelt)


def plain_markdown(words: str) -> str:
    return "".join(f"\\{char}" if char in "\\`*_[]<>$#|&" else char for char in words)


def listed(items: Sequence[str | Basic | Words], last: str = "and") -> list[str | Basic]:
    """a, b and c."""
    words: list[str | Basic] = []
    for place, item in enumerate(items):
        words += [("" if not place else f" {last} " if place == len(items) - 1 else ", ")]
        words += [item] if isinstance(item, str | Basic) else item
    return words


def _lines(formula: Basic) -> Iterator[str]:
    """Broken at its words, and then between terms, until each line fits."""
    if len(text(formula)) <= _LONGEST_LINE:
        yield latex(formula)
    elif isinstance(formula, Given):
        yield from _lines(formula.args[1])
        yield from _after("if", formula.args[0])
    elif isinstance(formula, Both | Either) and not any(
        isinstance(x, Both | Either | Given) for x in formula.args
    ):
        yield from _lines(formula.args[0])
        yield from (line for part in formula.args[1:] for line in _after(formula.word, part))
    elif isinstance(formula, Compare):
        left, relation, right = formula.args
        line, length = f"{latex(left)} {LATEX.signs.get(relation.name, relation.name)}", len(text(left))
        terms = sorted(
            Add.make_args(right), key=lambda term: (term.could_extract_minus_sign(), len(text(term)))
        )
        for place, term in enumerate(terms):
            if length + len(text(term)) > _LONGEST_LINE and (place or length > _LONGEST_LINE // 3):
                yield line
                line, length = r"\qquad {}", 8
            line += " " + (LATEX.signed(S(term)) if place else latex(term))
            length += len(text(term)) + 3
        yield line
    else:
        yield latex(formula)


def _after(word: str, formula: Basic) -> Iterator[str]:
    first, *rest = _lines(formula)
    return iter([rf"\qquad \text{{{word} }} {first}", *rest])
