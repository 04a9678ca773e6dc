"""The inside of a worker process."""

import gc
import os
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from tasador.model.period import Period
from tasador.steps.close.workers.processes import READY
from tasador.storage.backends.folder import FolderStore
from tasador.storage.ledger import Ledger
from tasador.storage.store import Store


# Each stage imports only what it needs, and does all that it can before it says that it is ready.
def _settling(store: Store, period: str, run: str) -> Callable[[int], None]:
    from tasador.steps.close.bill_run import BillRun
    from tasador.steps.close.settle import settle

    loaded = BillRun.load(store, period, run)
    loaded.session(loaded.plan.periods[0])
    return partial(settle, loaded)


def _rendering(store: Store, period: str, run: str) -> Callable[[int], None]:
    from tasador.documents.rendering import preload_libraries
    from tasador.steps.close.render.documents import render_files

    preload_libraries()
    ledger = Ledger(store)
    return partial(render_files, ledger, ledger.require(Period.parse(period)))


STAGES = {"settle": _settling, "render": _rendering}


def serve(stage: str, root: str, period: str, run: str) -> None:
    """Does the tasks whose numbers come on standard input. It ends with the first that fails."""
    gc.set_threshold(200_000, 50)
    replies = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    tasks: SimpleQueue[int] = SimpleQueue()
    Thread(target=_listen, args=(tasks,), daemon=True).start()
    try:
        do = STAGES[stage](FolderStore(Path(root)), period, run)
        while True:
            os.write(replies, READY)
            do(tasks.get())
    finally:
        os._exit(1)


def _listen(tasks: SimpleQueue[int]) -> None:
    for line in sys.stdin:
        tasks.put(int(line))
    # The pipe closes however the parent dies, and this ends the worker even in the middle of a task.
    os._exit(0)
