"""What a claim is made of: families of instances, points, hypotheses and comparisons."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple, TypeAlias

from _echelonic.proofs_check.proving.theories import Stated
from _echelonic.proofs_check.signs import Proof
from _echelonic.proofs_check.testing.cases import Case, Keys
from _echelonic.proofs_check.testing.drawing import Draws
from _echelonic.proofs_check.testing.shrinking import Step, rounder_numbers

# Where in an instance a claim is tested: a stage, a period, a changed key. Its values are JSON.
Point: TypeAlias = Mapping[str, Any]

# How far a refutation tells against its paper.
Kind: TypeAlias = Literal["false", "slip", "loose", "beyond"]
KINDS: dict[Kind, str] = {
    "false": "false as it reads",
    "slip": "a slip on which no result depends",
    "loose": "loosely worded, and false on one reading",
    "beyond": "true in the paper, but not beyond its assumptions",
}


def always(*arguments: Any, **point: Any) -> bool:
    return True


@dataclass(frozen=True, eq=False)
class Family:
    """A stream of random instances. Instance k depends only on the seed, the family's name and k.

    `covers` says whether any valid instance, shrunk or a user's, meets what the family's claims assume.
    A claim meets `share` times the requested number of these instances. `blends` tells the instances that
    are cheap enough to be blended with others, in search of a rare failure.
    """

    name: str
    draw: Callable[[Draws], Keys]
    case: type[Case]
    steps: Sequence[Step] = (rounder_numbers,)
    covers: Callable[[Any], bool] = always
    share: float = 1
    blends: Callable[[Keys], bool] = lambda instance: False

    def instance(self, seed: int, number: int) -> Keys:
        return self.draw(Draws(f"{seed}/{self.name}", number))


class Comparison(NamedTuple):
    """`left relation right`, not yet decided. The names label the sides in a counterexample."""

    left: Any
    relation: str
    right: Any
    left_name: str = "left side"
    right_name: str = "right side"


def at_most(left: Any, right: Any, *names: str) -> Comparison:
    return Comparison(left, "<=", right, *names)


def at_least(left: Any, right: Any, *names: str) -> Comparison:
    return Comparison(left, ">=", right, *names)


def below(left: Any, right: Any, *names: str) -> Comparison:
    return Comparison(left, "<", right, *names)


def equal(left: Any, right: Any, *names: str) -> Comparison:
    return Comparison(left, "==", right, *names)


def once(case: Case) -> Iterable[Point]:
    return ({},)


def each_stage(case: Case) -> Iterator[Point]:
    return ({"stage": stage} for stage in range(1, case.stages + 1))


def each_upper_stage(case: Case) -> Iterator[Point]:
    return ({"stage": stage} for stage in range(2, case.stages + 1))


@dataclass(frozen=True, eq=False)
class Claim:
    """At every point of `over(case)` where `given(case, **point)`, `predicate(case, **point)` is true.

    The predicate returns a Comparison, a bool, None where it does not apply, or several of these.
    With `exists`, one such point in one instance is enough. `working` gives a counterexample's
    intermediate values. `share` thins the instances of a costly claim. `mended` is the id of the true
    form of a false claim, `note` says what is wrong with it, and `kind` how far that is the paper's fault.
    `where` defines the statement's symbols. A `theorem` is the claim as a certificate proves it, for every N.
    """

    id: str
    source: str
    statement: str
    families: Sequence[Family] = ()
    predicate: Callable[..., Any] = always
    over: Callable[[Any], Iterable[Point]] = each_stage
    given: Callable[..., Any] = always
    hypotheses: str = ""
    exists: bool = False
    theorem: Stated | None = None
    proof: Proof | None = None
    working: Callable[..., Mapping[str, Any]] | None = None
    share: float = 1
    false: bool = False
    kind: Kind = "false"
    mended: str | None = None
    note: str = ""
    where: str = ""
    published: bool = True

    @property
    def expected(self) -> str:
        return "refuted" if self.false else "proved" if self.theorem or self.proof else "holds"


def erratum(printed: Claim, mended: Claim, note: str, kind: Kind = "false") -> tuple[Claim, Claim]:
    """A statement that is false as it reads, and its true form. Their ids gain an ending each."""
    true = replace(mended, id=f"{mended.id}/mended")
    false = replace(printed, id=f"{printed.id}/as-printed", false=True, proof=None)
    return replace(false, kind=kind, mended=true.id, note=note), true
