"""What a run is asked to do."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager
from dataclasses import dataclass

from _echelonic.numeric.parallel import Spread, spreading
from _echelonic.proofs_check.testing.cases import Keys
from _echelonic.proofs_check.testing.claims import Claim, Family
from _echelonic.proofs_check.testing.exploring import Haul
from _echelonic.proofs_check.testing.hunting import Task, explored

DEFAULT_DIGITS = 50
# For each instance that is judged, how many are screened in floats. There are hundreds of published claims.
_SCREENED, _SCREENED_IF_PUBLISHED = 100, 0.25


@dataclass(frozen=True)
class Plan:
    """What workers need. Claims hold lambdas, so `load` makes them anew in each process.

    With an `instance`, claims are judged on it alone. `command` holds the arguments that state a conjecture:
    it is empty for published claims, and None where the command line cannot state them.
    """

    load: Callable[[], Sequence[Claim]]
    instances: int = 200
    seed: int = 0
    digits: int = DEFAULT_DIGITS
    instance: Keys | None = None
    command: tuple[str, ...] | None = ()

    def replaying(self, claim: Claim) -> list[str] | None:
        """The arguments that judge `claim` again, apart from the instance."""
        digits = [] if self.digits == DEFAULT_DIGITS else ["--digits", str(self.digits)]
        return None if self.command is None else [*(self.command or [claim.id]), *digits]

    def quota(self, claim: Claim, family: Family) -> int:
        return 1 if self.instance else math.ceil(self.instances * family.share * claim.share)

    def to_screen(self, claim: Claim) -> int:
        """A run of few instances is meant to be quick, so it screens fewer for each."""
        each = _SCREENED_IF_PUBLISHED if claim.published else min(_SCREENED, self.instances / 2)
        return math.ceil(self.instances * claim.share * each)

    def workers(self, jobs: int, executor: Executor | None) -> AbstractContextManager[Spread]:
        """One process serves a claim that cannot be sent to others."""
        if type(jobs) is int and jobs > 1 and executor is None:
            try:
                pickle.dumps(self)
            except (pickle.PicklingError, AttributeError, TypeError):
                jobs = 1
        return spreading(jobs, executor)

    def explored(self, place: int, task: Task) -> Haul:
        return explored(self.load()[place], task)
