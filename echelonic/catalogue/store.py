"""Keeps a catalogue's rows and results on disk, so that memory does not grow with their number."""

from __future__ import annotations

import pickle
import re
import sqlite3
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import chain, groupby
from operator import itemgetter

from derive.errors import InputError
from echelonic.catalogue.items import Row, Solved

MOST_ROWS_OF_AN_ITEM = 100_000
_NOT_LETTERS = re.compile(r"[\W_]+")


class Store:
    """As a collection, it holds each item's pickled runs of adjacent rows."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self.sql = database
        self.sql.executescript(
            """
            PRAGMA journal_mode = OFF;
            CREATE TABLE runs (first_row INTEGER PRIMARY KEY, likeness BLOB, size, names_model, rows BLOB);
            CREATE TABLE results (first_row INTEGER PRIMARY KEY, opens_item, fault TEXT, packed BLOB);
            """
        )
        self.groups = self.rows = 0
        self.some_name_no_model = False

    def add_runs(self, runs: Iterable[list[Row]], names_model: Callable[[list[Row]], bool]) -> None:
        records = (
            (run[0][0], _likeness(run[0]), len(run), names_model(run), pickle.dumps(run)) for run in runs
        )
        self.sql.executemany("INSERT INTO runs VALUES (?, ?, ?, ?, ?)", records)
        self.sql.execute("CREATE INDEX by_likeness ON runs (likeness, first_row, size, names_model)")
        self.groups, self.rows, self.some_name_no_model, oversized = self.sql.execute(
            "SELECT count(*), sum(size), NOT min(named), min(CASE WHEN size > ? THEN start END) FROM (SELECT"
            " sum(size) AS size, max(names_model) AS named, min(first_row) AS start"
            " FROM runs GROUP BY likeness)",
            [MOST_ROWS_OF_AN_ITEM],
        ).fetchone()
        if not self.groups:
            raise InputError("", "has a header but no rows")
        if oversized:
            raise InputError(
                f"row {oversized}", f"more than {MOST_ROWS_OF_AN_ITEM:,} rows name this one item"
            )

    def __len__(self) -> int:
        return self.groups

    def __iter__(self) -> Iterator[list[bytes]]:
        runs = self.sql.execute("SELECT likeness, rows FROM runs ORDER BY likeness, first_row")
        return ([rows for _, rows in alike] for _, alike in groupby(runs, itemgetter(0)))

    def add_results(self, items: Iterable[list[Solved]]) -> None:
        self.sql.executemany("INSERT INTO results VALUES (?, ?, ?, ?)", chain.from_iterable(items))

    def results(self) -> Iterator[bytes]:
        """In the order of the file's rows."""
        return map(itemgetter(0), self.sql.execute("SELECT packed FROM results ORDER BY first_row"))

    def items_and_failures(self) -> tuple[int, int]:
        return self.sql.execute("SELECT count(*), count(fault) FROM results WHERE opens_item").fetchone()

    def first_faults(self, most: int) -> tuple[str, ...]:
        query = "SELECT fault FROM results WHERE opens_item AND fault IS NOT NULL ORDER BY first_row LIMIT ?"
        return tuple(fault for (fault,) in self.sql.execute(query, [most]))


@contextmanager
def temporary_store() -> Iterator[Store]:
    """SQLite removes a database with no name, however the process ends."""
    try:
        with closing(sqlite3.connect("")) as database:
            yield Store(database)
    except sqlite3.OperationalError as error:
        raise InputError("", f"the temporary folder cannot hold the catalogue: {error}") from None


def _likeness(row: Row) -> bytes:
    """A name without its letter case, spaces, punctuation and leading zeros. Nameless rows stay apart."""
    number, name, _ = row
    if not name:
        return f" {number}".encode()
    return _NOT_LETTERS.sub("", unicodedata.normalize("NFKC", name).casefold()).lstrip("0").encode()
