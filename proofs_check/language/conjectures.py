"""Claims written as text in a model's variables, or as Python predicates."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from itertools import product
from math import prod
from typing import Any

from _echelonic.numeric.arithmetic.floats import Unsolvable
from _echelonic.proofs_check.language.parsing import INDICES, TRENDS, Parser, Term
from _echelonic.proofs_check.language.predicates import PythonPredicate
from _echelonic.proofs_check.language.variables import Undefined, Vocabulary
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.claims import Claim, Comparison, Point
from _echelonic.proofs_check.testing.judging import holds

Statement = str | Callable[..., Any]

_MOST_OPERATIONS = 500_000


def _indices(point: Point) -> dict[str, Any]:
    return {"i" if name == "stage" else name: value for name, value in point.items()}


def stated(model: Vocabulary, claim: Statement, given: Statement | None = None, **fields: Any) -> Claim:
    """The claim that `claim` holds wherever its indices exist and `given` holds. `fields` are a Claim's."""
    reader = _reader("claim", claim, model)
    trend = _trend(reader) if isinstance(reader, Parser) else None
    conclusion = trend[0] if trend else _condition(reader)
    premise = None if given is None else _reader("given", given, model)
    hypothesis = premise and _condition(premise)
    names = [name for name in INDICES if name in reader.indices or (premise and name in premise.indices)]
    keys = ["stage" if name == "i" else name for name in names]
    mentioned = sorted(reader.names | (premise.names if premise else set()))
    families = next(filter(None, (model.variables[name].families for name in mentioned)), model.families)

    def over(case: Case) -> Iterator[Point]:
        ranges = list(map(case.index_range, names))
        if (reader.size + (premise.size if premise else 0)) * prod(map(len, ranges)) > _MOST_OPERATIONS:
            raise Unsolvable("claim", f"it is too long for its {len(names)} indices on {case.stages} stages")
        for values in product(*ranges):
            point: dict[str, Any] = dict(zip(keys, values, strict=True))
            if not trend:
                yield point
            elif meets(case, **point):
                with suppress(Undefined):
                    yield from (point | {"change": change} for change in trend[1](case, _indices(point)))

    def meets(case: Case, change: Keys | None = None, **point: Any) -> bool:
        """A trend's hypothesis must hold after the change, as `over` saw that it does before."""
        if change:
            case = case.changed(change)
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


def _trend(parser: Parser) -> tuple[Term, Term] | None:
    """For `increasing(quantity, parameter)` and its kin: the comparisons, and the changes to try."""
    match parser.tree:
        case ast.Call(ast.Name(name), [quantity, cause], []) if name in TRENDS:
            quantities = (isinstance(quantity, ast.Tuple) and quantity.elts) or [quantity]
            terms = [(parser.number(node), parser.source(node)) for node in quantities]
            variable, indices = parser.reference(cause)
        case _:
            return None
    if (raised := variable.raised) is None:
        parameters = ", ".join(name for name, known in parser.variables.items() if known.raised)
        raise parser.fault(cause, f"is not a parameter that can be raised; choose from {parameters}")

    def compared(case: Case, at: Mapping[str, Any]) -> list[Comparison]:
        other, relation = case.changed(at["change"]), TRENDS[name]
        return [
            Comparison(
                term(case, at), relation, term(other, at), f"{words} before the change", f"{words} after it"
            )
            for term, words in terms
        ]

    def changes(case: Case, at: Mapping[str, int]) -> Any:
        place = [index(case, at) for index in indices]
        variable.value(case, place)
        return case.changes(raised, *map(int, place))

    return compared, changes
