"""Work that may hang, such as a look at a network folder, kept off the caller's thread."""

import queue
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Generic, TypeVar

Result = TypeVar("Result")


class BackgroundJob(Generic[Result]):
    """One job at a time, on a thread that the program's exit does not wait for."""

    def __init__(self) -> None:
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Result], Future[Result]] | None] | None
        self._jobs = None
        self._pending: Future[Result] | None = None

    @property
    def is_busy(self) -> bool:
        return self._pending is not None

    def attempt(self, job: Callable[[], Result], timeout: float) -> Result | None:
        """The result, or None after `timeout` s. A job still going is not started again."""
        if self._jobs is None:
            self._jobs = queue.SimpleQueue()
            threading.Thread(target=_work, args=(self._jobs.get,), daemon=True).start()
        if self._pending is None:
            self._pending = Future()
            self._jobs.put((job, self._pending))
        if not wait([self._pending], timeout).done:
            return None
        finished, self._pending = self._pending, None
        return finished.result()

    def close(self) -> None:
        jobs, self._jobs, self._pending = self._jobs, None, None
        if jobs is not None:
            jobs.put(None)


def _work(take: Callable[[], tuple[Callable[[], Result], Future[Result]] | None]) -> None:
    while order := take():
        job, future = order
        try:
            future.set_result(job())
        except BaseException as error:
            future.set_exception(error)
