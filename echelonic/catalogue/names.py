"""Item names that may be one name spelt in two ways. A misspelt upper stage would leave its item short."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice

# So many names with no stage 1 are looked into. More than that are a fault of the whole file.
MOST_SUSPECTS = 1000
_NOT_LETTERS = re.compile(r"[\W_]+")
# Shorter words, like digits, are the parts of codes, in which one character does tell items apart.
_SHORTEST_WORD = 4
_LONGEST_NAME = 200


def as_seen(name: str) -> str:
    """Names that look the same on a screen are the same."""
    return " ".join(unicodedata.normalize("NFC", name).split())


def likeness(name: str) -> str:
    """A name without its letter case, spaces, punctuation and leading zeros."""
    folded = _folded(name)
    return (folded if folded.isalnum() else _NOT_LETTERS.sub("", folded)).lstrip("0")


def split_items(stages: Mapping[str, set[int | str]]) -> Iterator[list[str]]:
    """Given the stages under names that are alike, each group of names that seems to make up one item."""
    # The longest chain that fits below the other stages is the likeliest.
    left = dict(sorted(stages.items(), key=lambda entry: -len(entry[1])))
    for name in islice((name for name in stages if 1 not in stages[name]), MOST_SUSPECTS):
        if name in left:
            names, taken = [name], left.pop(name)
            for other in list(left):
                if taken.isdisjoint(stages[other]):
                    names, taken = [*names, other], taken | left.pop(other)
            if len(names) > 1:
                yield names


def slips(suspects: Iterable[str], names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each suspect with each name that is one slip away: a letter wrong, dropped or swapped in one word."""
    by_trace: dict[tuple[str, str, str], list[tuple[str, str]]] = {}
    for suspect in suspects:
        for trace, word in _traces(suspect):
            by_trace.setdefault(trace, []).append((suspect, word))
    for name in names if by_trace else ():
        for trace, word in _traces(name):
            for suspect, other in by_trace.get(trace, ()):
                # A last letter often marks a variant, as in PumpA and PumpB.
                if max(len(word), len(other)) >= _SHORTEST_WORD and word[:-1] != other[:-1]:
                    yield suspect, name


def _traces(name: str) -> Iterator[tuple[tuple[str, str, str], str]]:
    """The name with at most one letter removed, and that letter's word. Names a slip apart share a trace."""
    text = _folded(name) if len(name) <= _LONGEST_NAME else ""
    for found in re.finditer(rf"[^\W\d_]{{{_SHORTEST_WORD - 1},}}", text):
        before, word, after = text[: found.start()], found[0], text[found.end() :]
        for place in range(len(word) + 1):
            yield (before, word[:place] + word[place + 1 :], after), word


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
