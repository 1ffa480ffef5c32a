"""Which names depend on which. Lowering prunes by this, and a kernel shares values by it."""

from collections.abc import Iterable, Mapping

Graph = Mapping[str, frozenset[str]]


def reachable(graph: Graph, names: Iterable[str]) -> frozenset[str]:
    """`names`, and all that they lead to."""
    found = set(names)
    pending = list(found)
    while pending:
        fresh = graph.get(pending.pop(), frozenset()) - found
        found |= fresh
        pending += fresh
    return frozenset(found)
