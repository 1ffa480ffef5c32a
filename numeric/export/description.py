"""What every exported file says about its model."""

from __future__ import annotations

from dataclasses import replace

from _echelonic.derive.language.notation import i
from _echelonic.derive.language.spelling import text
from _echelonic.derive.printing.document import Derivation
from _echelonic.derive.printing.statements import Request, glossary, recursive_form
from _echelonic.numeric.subjects import Subject

WIDTH = 110
INDENT = "    "
_NOTATION = (
    "$D(t)$ is demand over time $t$, $D = D(1)$, and $D_i$ is demand over the lead time $L_i$. "
    "$g$ is the slope of $G$: its derivative, or $G(y + 1) - G(y)$ for whole-unit demand."
)


def title(subject: Subject) -> str:
    return f"A solver for the {subject.record.name} model: {subject.summary}."


def equations(subject: Subject) -> list[str]:
    """The recursion at any stage i with its slopes, and one stage's conditions as an example."""
    spec = subject.theory.standalone.spec if subject.theory.standalone else subject.theory.spec
    statements = recursive_form(spec.recursion, i, {})
    statements += glossary(replace(spec, definitions=spec.definitions + spec.workings), statements, {})
    used = {symbol for statement in statements for symbol in statement.relation.free_symbols}
    keys = [
        f"${text(one.symbol)}$ is {one.key}" + "".join(f", {n} if {word}" for n, word in enumerate(one.words))
        for one in spec.parameters
        if getattr(one.symbol, "label", one.symbol) in used and (one.words or text(one.symbol) != one.key)
    ]
    recursion = Derivation(
        "The recursion, for stages i = 1, ..., N", tuple(statements), (f"{'; '.join(keys)}. {_NOTATION}",)
    )
    # With several levels at a stage, the terms multiply too fast for an example of stage 2.
    example = Request(2 if len(spec.recursion.levels) == 1 else 1, whole_units=True)
    return [str(recursion), str(subject.theory.derivation(example))]
