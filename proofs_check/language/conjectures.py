"""Claims written as text in a model's variables, or as Python predicates."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import pairwise, product
from math import prod
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.language.parsing import INDICES, TRENDS, Parser, Term
from _echelonic.proofs_check.language.positions import positions
from _echelonic.proofs_check.language.predicates import PythonPredicate
from _echelonic.proofs_check.language.variables import Position, Undefined, Vocabulary
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Point
from _echelonic.proofs_check.testing.judging import holds

Statement = str | Callable[..., Any]

_MOST_OPERATIONS = 500_000


def _indices(point: Point) -> dict[str, Any]:
    return {"i" if name == "stage" else name: value for name, value in point.items()}


def stated(model: Vocabulary, claim: Statement, given: Statement | None = None, **fields: Any) -> Claim:
    """The claim that `claim` holds for every y, where its indices exist and `given` holds.

    `fields` are a Claim's.
    """
    reader = _reader("claim", claim, model)
    trend = _trend(reader) if isinstance(reader, Parser) else None
    conclusion = trend[0] if trend else _condition(reader)
    premise = None if given is None else _reader("given", given, model)
    hypothesis = premise and _condition(premise)
    names = [name for name in INDICES if name in reader.indices or (premise and name in premise.indices)]
    keys = ["stage" if name == "i" else name for name in names]
    mentioned = sorted(reader.names | (premise.names if premise else set()))
    families = next(filter(None, (model.variables[name].families for name in mentioned)), model.families)
    position = model.variables["y"] if "y" in mentioned else None
    literals = reader.literals | (premise.literals if premise else set())

    def over(case: Case) -> Iterator[Point]:
        ranges = list(map(case.index_range, names))
        places = [{"y": y} for y in positions(case, position.read(case), literals)] if position else [{}]
        count = prod(map(len, ranges)) * len(places)
        if (reader.size + (premise.size if premise else 0)) * count > _MOST_OPERATIONS:
            axes = f"{len(names)} indices{' and y' if position else ''}"
            raise Unsolvable("claim", f"it is too long for its {axes} on {case.stages} stages")
        for values in product(*ranges):
            points: list[dict[str, Any]] = [dict(zip(keys, values, strict=True)) | y for y in places]
            yield from changed(case, points, trend[1]) if trend else points

    def changed(case: Case, points: list[dict[str, Any]], changes: Term | None) -> Iterator[Point]:
        met = [point for point in points if meets(case, **point)]
        if not changes:
            yield from (point | {"raised_y": above["y"]} for point, above in pairwise(met))
            return
        for point in met:
            with suppress(Undefined):
                yield from (point | {"change": change} for change in changes(case, _indices(point)))

    def meets(case: Case, change: Keys | None = None, **point: Any) -> bool:
        """A trend's hypothesis must hold after the change, as `over` saw that it does before."""
        if change:
            before, case = case, case.changed(change)
            # A change must not lead out of the model's assumptions.
            if any(one.covers(before) for one in families) and not any(one.covers(case) for one in families):
                return False
        with suppress(Undefined):
            return not hypothesis or holds(case, hypothesis(case, _indices(point)) or False)
        return False

    def predicate(case: Case, **point: Any) -> Any:
        with suppress(Undefined):
            return conclusion(case, _indices(point))
        return None

    defaults: dict[str, Any] = {
        "id": "conjecture",
        "source": model.name,
        "statement": reader.text,
        "hypotheses": premise.text if premise else "",
        "families": families,
    }
    return Claim(predicate=predicate, over=over, given=meets, **defaults | fields)


def _reader(key: str, statement: Statement, model: Vocabulary) -> Parser | PythonPredicate:
    return (PythonPredicate if callable(statement) else Parser)(key, statement, model.variables)


def _condition(reader: Parser | PythonPredicate) -> Term:
    return reader.condition(reader.tree) if isinstance(reader, Parser) else reader


def _trend(parser: Parser) -> tuple[Term, Term | None] | None:
    """For `increasing(x, p)` and its kin: the comparisons, and the changes to try unless p is y."""
    match parser.tree:
        case ast.Call(ast.Name(name), [quantity, cause], []) if name in TRENDS:
            quantities = (isinstance(quantity, ast.Tuple) and quantity.elts) or [quantity]
            terms = [(parser.number(node), parser.source(node)) for node in quantities]
            variable, indices = parser.reference(cause)
        case _:
            return None
    raised = variable.raised
    if raised is None and not isinstance(variable, Position):
        parameters = ", ".join(name for name, known in parser.variables.items() if known.raised)
        raise parser.fault(cause, f"is not a parameter that can be raised; choose from {parameters}")

    def compared(case: Case, at: Mapping[str, Any]) -> list[Comparison]:
        after = (case.changed(at["change"]), at) if raised else (case, {**at, "y": at["raised_y"]})
        return [
            Comparison(
                term(case, at), TRENDS[name], term(*after), f"{words} before the change", f"{words} after it"
            )
            for term, words in terms
        ]

    if raised is None:
        return compared, None

    def changes(case: Case, at: Mapping[str, int]) -> Any:
        place = [index(case, at) for index in indices]
        variable.value(case, place)
        return case.changes(raised, *map(int, place))

    return compared, changes
