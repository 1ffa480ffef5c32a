"""What a caller of the exported C sees: the chain's members, and how the solver reads them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from sympy import IndexedBase

from _echelonic.derive.domains import Domain
from _echelonic.derive.language.notation import code_name
from _echelonic.derive.language.spec import Parameter
from _echelonic.derive.models.own import COMMON_PARAMETERS
from _echelonic.numeric.export.c.printing import comment, signature
from _echelonic.numeric.export.description import INDENT
from _echelonic.numeric.models.record import ModelRecord

_ARRAYS = "Each array has one entry for each stage, and starts at stage 1, which faces the customer."
_TABLES = """Give `demand` and whole lead times, or give `lead_time_demand`.
With the second, `demand` is read only under periodic review, and `lead_time` only if there is discounting."""
_PROMISE = """Writes the optimal echelon levels and their cost, and returns ECHELONIC_OK.
On failure it writes nothing.

A level is a whole number, INFINITY (pass everything on) or -INFINITY (never order). A tie takes the
smallest level. The cost is that of `echelonic solve`, or NAN where that reports none."""


class Interface:
    """`levels` are the keys of the outputs that the solver writes beside the cost."""

    def __init__(self, record: ModelRecord, parameters: Sequence[Parameter], levels: Sequence[str]) -> None:
        self.prefix, self.levels = record.name.replace("-", "_"), levels
        self._parameters = parameters
        self._defaults = {
            key: known.default
            for key, known in record.instance.model_fields.items()
            if not known.is_required()
        }
        # Demand over part of a period does not follow from one period's table.
        self._takes_tables = any(one.key == "lead_time" and one.domain is Domain.TIME for one in parameters)

    @property
    def arguments(self) -> str:
        return ", ".join(
            [f"const {self.prefix}_chain *chain", *(f"double *{key}" for key in (*self.levels, "cost"))]
        )

    def declarations(self) -> str:
        enums = ""
        for one in filter(_is_array, self._parameters):
            constants = ", ".join(f"{self._constant(word)} = {n}" for n, word in enumerate(one.words))
            enums += f"enum {{ {constants} }};\n\n" if constants else ""
        members = [
            ("int stages;", ""),
            *map(self._member, self._parameters),
            ("echelonic_pmf demand;", "over one period"),
        ]
        if self._takes_tables:
            members.append(("const echelonic_pmf *lead_time_demand;", "over each stage's lead time, or NULL"))
        width = max(len(member) for member, _ in members)
        lines = [
            f"{INDENT}{member:{width}} {comment(words) if words else ''}".rstrip()
            for member, words in members
        ]
        about = comment(f"{_ARRAYS}\n\n{_TABLES}" if self._takes_tables else _ARRAYS)
        chain = "\n".join([about, "typedef struct {", *lines, f"}} {self.prefix}_chain;"])
        solve = signature(f"int {self.prefix}_solve({self.arguments})")
        return f"{enums}{chain}\n\n{comment(_PROMISE)}\n{solve};"

    def _constant(self, word: str) -> str:
        return f"{self.prefix}_{word}".upper()

    def _member(self, one: Parameter) -> tuple[str, str]:
        if not _is_array(one):
            return (f"int {one.words[1]};" if one.words else f"double {one.key};"), one.meaning
        default = self._defaults.get(one.key)
        null = "" if default is None else f"NULL for all {self._constant(default) if one.words else default}"
        return f"const {'int' if one.words else 'double'} *{one.key};", "; ".join(
            filter(None, (one.meaning, null))
        )

    def values(self) -> Iterator[str]:
        """The parameters, as members of what the formulas read."""
        for one in self._parameters:
            yield f"{'int' if one.words else 'double'} {'*' * _is_array(one)}{code_name(one.symbol)};"

    @property
    def tables(self) -> str:
        return "chain->lead_time_demand" if self._takes_tables else "NULL"

    def reading(self) -> Iterator[str]:
        """Statements that check the chain's parameters, and put them in `v`."""
        lead_time, needless = "chain->lead_time", "0"
        if self._takes_tables:
            needless = "(chain->lead_time_demand && chain->discount == 1)"
            lead_time = f"{needless} ? NULL : {lead_time}"
        common = f"chain->stages, chain->backorder_cost, chain->holding, {lead_time}, chain->discount"
        yield f"read_stages(v, {common});"
        if "lead_time" not in self._defaults:
            yield f"require(v->space, chain->lead_time || {needless}, ECHELONIC_BAD_LEAD_TIME);"
        for one in self._parameters:
            name = code_name(one.symbol)
            if one.words and _is_array(one):
                yield f"v->{name} = chosen(v, chain->{one.key}, {len(one.words)});"
            elif one.words:
                yield f"v->{name} = chain->{one.words[1]} != 0;"
            elif one.key not in (common.key for common in COMMON_PARAMETERS):
                yield f"v->{name} = prices(v, chain->{one.key});"


def _is_array(parameter: Parameter) -> bool:
    return isinstance(parameter.symbol, IndexedBase)
