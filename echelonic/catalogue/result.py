"""What `solve_catalogue` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from _echelonic.numeric.schema.layout import TextTable, as_html, as_text, cell
from _echelonic.numeric.schema.results import to_json

MOST_ROWS_SHOWN = 200


@dataclass(frozen=True)
class CatalogueResult:
    """How many items there were and how many failed, with the first ten errors.

    `rows` holds the result as one mapping a row, unless it was written to a file.
    """

    items: int
    failed: int
    errors: tuple[str, ...]
    rows: tuple[dict[str, Any], ...] | None = field(default=None, repr=False)

    def _verdict(self) -> list[str]:
        lines = [f"{self.items - self.failed:,} of {self.items:,} items solved", *self.errors]
        if self.failed > len(self.errors):
            lines.append(f"and {self.failed - len(self.errors):,} more: see the result's error column")
        return lines

    def _tables(self) -> list[TextTable]:
        verdict = [[line] for line in self._verdict()]
        if not self.rows:
            return [TextTable("", [], verdict)]
        if len(self.rows) > MOST_ROWS_SHOWN:
            verdict.insert(0, [f"the first {MOST_ROWS_SHOWN} of {len(self.rows):,} rows are shown"])
        rows = self.rows[:MOST_ROWS_SHOWN]
        # Errors are too wide for a column, and the verdict gives them.
        kept = [key for key in rows[0] if key != "error" and any(row[key] is not None for row in rows)]
        body = [[_readable(row[key]) for key in kept] for row in rows]
        return [
            TextTable("", [key.replace("_", " ") for key in kept], body, labels=2),
            TextTable("", [], verdict),
        ]

    def __str__(self) -> str:
        return as_text(self._tables())

    def _repr_html_(self) -> str:
        return as_html(self._tables())


def printable(value: Any) -> Any:
    """Text with its control characters spelt out, so that a terminal does not obey them."""
    return repr(value)[1:-1] if type(value) is str and not value.isprintable() else value


def _readable(value: Any) -> str:
    if type(value) is bool:
        return "yes" if value else "no"
    return printable(value) if type(value) is str else cell(to_json(value))
