"""Jobs on any executor, with their results in a fixed order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

from derive.support import limits
from derive.witnesses.group import Deadline

_T = TypeVar("_T")


@dataclass(frozen=True)
class InOrder:
    executor: Executor | None
    workers: int
    deadline: Deadline

    def __call__(self, jobs: Iterable[Callable[[float], _T]]) -> Iterator[_T]:
        """Each job is told the seconds left. Only a few are submitted ahead."""
        deadline = self.deadline
        if self.executor is None:
            yield from (job(deadline.left) for job in jobs)
            return
        submitted = (self.executor.submit(job, deadline.left) for job in jobs)
        running = deque(islice(submitted, 2 * self.workers))
        while running:
            deadline.check()
            yield running.popleft().result(timeout=min(deadline.left, limits.SIMULATION_SECONDS))
            running.extend(islice(submitted, 1))
