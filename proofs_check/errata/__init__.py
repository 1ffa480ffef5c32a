"""The errata: what `entries.toml` says of each false claim, and the page that is written from it.

Several claims may show one fault, and many false claims are no fault of a paper's. So each is filed once:
under a fault, a slip or a warning, or as omitted from the page. A fault has an instance, on which the checker
finds the numbers of its counterexample.

`python -m _echelonic.proofs_check.errata docs/errata.md` writes the page.
"""

from __future__ import annotations

import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from _echelonic.derive.errors import InputError
from _echelonic.derive.models import MODELS
from _echelonic.proofs_check.checking import check
from _echelonic.proofs_check.claims import claims_of
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.report import ClaimResult, Example

_SYMBOLS = {
    "backorder_cost": "b =",
    "holding": "h =",
    "lead_time": "lead time",
    "order_cost": "unit order cost",
    "fixed_cost": "K =",
    "expedited_cost": "expedited price",
    "regular_cost": "regular price",
    "discount": "α =",
}
_FIGURES = 5


@dataclass(frozen=True, kw_only=True)
class Entry:
    """`claims` are the ids of false claims, and `words` says what is to be learnt from them."""

    paper: str = ""
    place: str = ""
    claims: Sequence[str]
    words: str


@dataclass(frozen=True, kw_only=True)
class Fault(Entry):
    """`instance` refutes the first claim. `example` is a template for the fields of that counterexample."""

    needs: str
    statement: str
    instance: Keys
    example: str
    mended: str

    @property
    def title(self) -> str:
        return f"{self.paper}, {self.place}"


@dataclass(frozen=True)
class Errata:
    layout: str
    faults: Sequence[Fault]
    slips: Sequence[Entry]
    warnings: Sequence[Entry]
    omitted: Sequence[Entry]


@cache
def errata() -> Errata:
    stored = tomllib.loads(files(__name__).joinpath("entries.toml").read_text(encoding="utf-8"))
    others = ([Entry(**entry) for entry in stored[key]] for key in ("slip", "warning", "omitted"))
    return Errata(stored["layout"], [Fault(**fault) for fault in stored["fault"]], *others)


def mended_forms(entry: Entry) -> list[str]:
    """The ids of the true forms of an entry's claims."""
    claims = {name: claim for model in MODELS for name, claim in claims_of(model).items()}
    return [claims[name].mended or name for name in entry.claims]


def counterexample(fault: Fault) -> Example:
    """What the checker finds on a fault's instance, which must refute the printed form and not the mended."""
    printed, mended = fault.claims[0], mended_forms(fault)[0]
    report = check([printed, mended], instance=fault.instance)
    if not (example := report[printed].counterexample):
        raise InputError(printed, "is not refuted by the instance that is stored for it")
    # A mended form with a narrower hypothesis does not apply to the instance, and is undecided.
    if report[mended].verdict not in ("holds", "undecided"):
        raise InputError(mended, f"is {report[mended].verdict} on the instance stored for {printed}")
    return example


def standing(results: Sequence[ClaimResult]) -> str:
    """How far an entry's mended forms are established."""
    for result in results:
        if result.verdict != result.expected or result.verdict == "refuted":
            raise InputError(result.id, f"is {result.verdict}, so it cannot stand as a mended form")
    if tested := [result.nontrivial for result in results if result.verdict != "proved"]:
        return f"holds on {tested[0]} instances"
    stages = [result.proved_stages for result in results if not result.for_all_stages]
    return f"proved for N = {stages[0][0]}" if stages and stages[0] else "proved for every N"


def page(standings: Mapping[str, str]) -> str:
    """`standings` has the standing of each fault and slip, under the id of its first claim."""
    known = errata()
    summary = [
        (f"[{fault.title}](#{_anchor(fault.title)})", fault.words, fault.needs, standings[fault.claims[0]])
        for fault in known.faults
    ]
    slips = [
        (f"{one.paper}, {one.place}", one.words, standings[one.claims[0]], _ids(one)) for one in known.slips
    ]
    warnings = [
        f"- **{one.paper}, {one.place}.** {_flowed(one.words)} ({_ids(one)})" for one in known.warnings
    ]
    return known.layout.format(
        count=len(known.faults),
        summary=_table(("Place", "Fault", "It fails with", "Mended form"), summary),
        faults="\n\n".join(_section(fault, standings[fault.claims[0]]) for fault in known.faults),
        slips=_table(("Place", "What to read instead", "That form", "Claim"), slips),
        warnings="\n".join(warnings),
    )


def _section(fault: Fault, standing: str) -> str:
    example = counterexample(fault)
    sides = {"left": _number(example.left), "right": _number(example.right)}
    story = _flowed(fault.example).format(stage=example.stage, **_spelt_within(example.at), **sides)
    status = f"is {standing}" if standing.startswith("proved") else f"{standing}, and is not proved"
    return "\n\n".join(
        [
            f"### {fault.title}",
            f"**Statement.** {_flowed(fault.statement)}",
            f"**Counterexample.** Take {_described(fault.instance)}. {story}",
            f"```console\n$ {example.replay}\n{fault.claims[0]}: refuted ...\n```",
            f"**Mended form.** {_flowed(fault.mended)} The mended form {status}.",
        ]
    )


def _described(instance: Keys) -> str:
    numbers = [f"{symbol} {_number(instance[key])}" for key, symbol in _SYMBOLS.items() if key in instance]
    laws = instance["demand"] if isinstance(instance["demand"], list) else [instance["demand"]]
    (name,) = {law["distribution"].replace("poisson", "Poisson") for law in laws}
    spread = f" and standard deviation {laws[0]['sd']}" if "sd" in laws[0] else ""
    return (
        f"{', '.join(numbers)}, and {name} demand with mean {_number([law['mean'] for law in laws])}{spread}"
    )


def _number(value: Any) -> str:
    if isinstance(value, list | tuple):
        return _number(value[0]) if len(value) == 1 else f"({', '.join(map(_number, value))})"
    return f"{float(value):.{_FIGURES}g}".replace("-", "−").replace("inf", "∞")


def _spelt_within(tree: Any) -> Any:
    if isinstance(tree, Mapping):
        return {key: _spelt_within(branch) for key, branch in tree.items()}
    return tree if isinstance(tree, str) else _number(tree)


def _flowed(words: str) -> str:
    return " ".join(words.split())


def _ids(entry: Entry) -> str:
    return ", ".join(f"`{name.removesuffix('/as-printed')}`" for name in entry.claims)


def _anchor(title: str) -> str:
    return re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(map(_flowed, row))} |" for row in (header, *rows)]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])
