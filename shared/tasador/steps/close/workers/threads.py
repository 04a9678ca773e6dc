"""Runs a stage's tasks on up to two workers, which are threads of this process.

While one worker runs Python, which uses a single core, the other can keep DuckDB busy.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock

from tasador.model.ledger.close import Progress

Task = Callable[[], None]


def run_workers(
    stage: str, progress: Progress | None, own: Sequence[Task], beside: Sequence[Task] = ()
) -> None:
    """Run the tasks `own` on the caller's thread and `beside` on a second one, each list in order.

    After a failure, neither worker starts another task.
    """
    total, done = len(own) + len(beside), 0
    has_failed, counting = Event(), Lock()

    def count(finished: int) -> None:
        nonlocal done
        with counting:
            done += finished
            if progress:
                progress(stage, done, total)

    def follow(worker: Sequence[Task]) -> None:
        try:
            for task in worker:
                if has_failed.is_set():
                    return
                task()
                count(1)
        except BaseException:
            has_failed.set()
            raise

    count(0)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(follow, beside)
        try:
            follow(own)
            other.result()
        finally:
            has_failed.set()  # also when the wait is interrupted
