"""Shares a stage's tasks between this process and worker processes.

A worker is a new interpreter that is told task numbers through a pipe. `multiprocessing` would not do:
forking is unsafe beside DuckDB's threads, spawning runs the caller's script again, and its queues need
/dev/shm. A worker gets a task only once it is ready, and this process does whatever task a worker fails to
do. So a worker that cannot start costs nothing, and every error is raised here, as in a close without them.
"""

import json
import logging
import os
import subprocess
import sys
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock, Thread
from typing import NamedTuple

from tasador.environment import environment, variable_name
from tasador.model.ledger.close import Progress
from tasador.sql.database import cores
from tasador.steps.close.workers.threads import Task
from tasador.storage.backends.folder import FolderStore
from tasador.storage.store import Store

FEWEST_ACCOUNTS = 1500
"""For fewer, a stage is over about when a worker would be ready."""
READY = b"ready\n"

_DATABASE_MB = 100
_WORKER_MB, _ACCOUNTS_PER_MB = 250, 400
"""What a worker is taken to need, its database included. Each also holds every account's row."""
_START = """import json, sys
sys.path[:] = json.loads(sys.argv[1])
from tasador.steps.close.workers.serving import serve
serve(*sys.argv[2:])"""
_log = logging.getLogger(__name__)


class Job(NamedTuple):
    """What a worker needs to find its work."""

    stage: str
    """A key of `serving.STAGES`."""
    root: str
    period: str
    run: str

    @classmethod
    def of(cls, stage: str, store: Store, period: str, run: str) -> "Job":
        assert isinstance(store, FolderStore)
        return cls(stage, str(store.root), period, run)


def worker_count(store: Store, accounts: int, tasks: int) -> int:
    """How many processes to start beside this one. Together they stay within the memory limit."""
    settings = environment()
    # Another kind of store may hold state that only this process has. So may a trace, in its numbering.
    if type(store) is not FolderStore or settings.sql_trace or accounts < FEWEST_ACCOUNTS:
        return 0
    # In a frozen program or a web server, `sys.executable` is that program.
    if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.lower().startswith("python"):
        return 0
    room = settings.memory_mb // (_WORKER_MB + accounts // _ACCOUNTS_PER_MB)
    return max(0, min(cores() - 1, tasks - 1, room))


def share_tasks(
    stage: str,
    progress: Progress | None,
    job: Job,
    workers: int,
    tasks: Sequence[int],
    run_here: Callable[[int], None],
    first: Sequence[Task] = (),
) -> None:
    """Runs `tasks` on whichever process is free. This one does those in `first` before it joins in."""
    waiting, counting = deque(tasks), Lock()
    done, reported = 0, -1

    def count() -> None:
        nonlocal done
        with counting:
            done += 1

    def report() -> None:
        nonlocal reported
        if progress and reported < done:
            progress(stage, reported := done, len(first) + len(tasks))

    def work_here() -> None:
        while (task := _next(waiting)) is not None:
            run_here(task)
            count()
            report()

    report()
    with ExitStack() as stack:
        scratch = stack.enter_context(TemporaryDirectory(prefix="tasador-", ignore_cleanup_errors=True))
        started = []
        for _ in range(workers):
            try:
                started.append(worker := _Worker(job, scratch, waiting, count))
            except (OSError, RuntimeError):
                _log.info("A worker process could not be started", exc_info=True)
                break
            stack.callback(worker.stop)
        for task in first:
            task()
            count()
            report()
        work_here()
        for worker in started:
            worker.finish()
            report()
        work_here()  # what the workers gave back


def _next(waiting: deque[int]) -> int | None:
    try:
        return waiting.popleft()
    except IndexError:
        return None


class _Worker:
    """A worker process, and the thread that feeds it tasks."""

    def __init__(self, job: Job, scratch: str, waiting: deque[int], count: Callable[[], None]) -> None:
        self._waiting, self._count = waiting, count
        self._is_busy = Lock()
        self._is_dismissed = False
        limits = {variable_name("threads"): "1", variable_name("memory_mb"): str(_DATABASE_MB)}
        self._process = subprocess.Popen(
            # -P keeps a file in the current folder from standing in for a module.
            [sys.executable, "-P", "-c", _START, json.dumps(list(map(str, sys.path))), *job],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=os.environ | limits | {"TMPDIR": scratch},
        )
        self._feeder = Thread(target=self._feed, daemon=True)
        try:
            self._feeder.start()
        except RuntimeError:
            self.stop()
            raise

    def finish(self) -> None:
        """Waits until its task in hand is done or given back. It takes no other."""
        self._is_dismissed = True
        with self._is_busy:
            pass

    def stop(self) -> None:
        """Ends it at once. A task cut short is as safe as a crash."""
        self._is_dismissed = True
        with self._process:
            self._process.kill()
            if self._feeder.is_alive():
                self._feeder.join()

    def _feed(self) -> None:
        replies = self._process.stdout
        assert replies
        # Whatever runs as Python starts may have printed something.
        is_well = any(line.endswith(READY) for line in replies)
        while is_well:
            with self._is_busy:
                if self._is_dismissed or (task := _next(self._waiting)) is None:
                    return
                if is_well := self._has_done(task):
                    self._count()
                else:
                    self._waiting.append(task)
        if not self._is_dismissed:
            _log.info("A worker process stopped, and this process does its share")

    def _has_done(self, task: int) -> bool:
        orders, replies = self._process.stdin, self._process.stdout
        assert orders
        assert replies
        with suppress(OSError):
            orders.write(b"%d\n" % task)
            return replies.readline() == READY
        return False
