"""Worker processes settle and render as one process does, and their loss costs only time."""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tasador.errors import Refusal
from tasador.steps.close import in_process
from tasador.steps.close.plan import batches
from tasador.steps.close.workers import processes
from tasador.steps.close.workers.processes import Job, share_tasks, worker_count
from tasador.storage.backends.folder import FolderStore
from tasador.storage.backends.overlay import overlay
from tests.ledger.books import KNOTTED, LINE_A, LINE_B, LINE_C, Books, call
from tests.ledger.stores import WatchedStore

JOB = Job("render", "nowhere", "2025-01", "run")
READY = "import sys; print('noise'); print('ready', flush=True)\n"


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def test_workers_write_what_one_process_writes(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "ACCOUNTS_PER_BATCH", 1)
    alone = Books(tmp_path / "alone", KNOTTED, "A B C")
    alone.usage(*(call(line, "01-10", 20 + n, line) for n, line in enumerate((LINE_A, LINE_B, LINE_C))))
    in_process.take_in(alone.store)
    shared = alone.copy(tmp_path / "shared")
    alone.close("2025-01")
    here = []

    def after_the_worker(do, results):
        def slow(*arguments):
            here.append(do.__name__)
            wait_for(lambda: len(list(shared.root.glob(results))) >= 2)
            do(*arguments)

        return slow

    settled, rendered = "runs/work/*settle-*.json", "ledger/rendered/*/00000[012].json"
    monkeypatch.setattr(in_process, "settle", after_the_worker(in_process.settle, settled))
    monkeypatch.setattr(in_process, "render_files", after_the_worker(in_process.render_files, rendered))
    monkeypatch.setattr(processes, "FEWEST_ACCOUNTS", 1)
    monkeypatch.setenv("TASADOR_THREADS", "2")
    shared.close("2025-01")
    assert here.count("settle") == 1
    assert here.count("render_files") <= 2
    assert len(shared.files("documents")) == 3 * 5 + 2  # an invoice, a credit note and an annex each
    assert shared.files("documents") == alone.files("documents")
    assert shared.files("ledger") == alone.files("ledger")


def test_there_are_workers_only_for_many_accounts_on_a_plain_folder(tmp_path, monkeypatch):
    store = FolderStore(tmp_path)
    monkeypatch.setenv("TASADOR_THREADS", "3")
    assert worker_count(store, 10_000, 20) == 2
    assert worker_count(store, 10_000, 2) == 1
    assert worker_count(store, 100, 20) == 0
    assert worker_count(WatchedStore(tmp_path), 10_000, 20) == 0
    with overlay(store) as preview:
        assert worker_count(preview, 10_000, 20) == 0
    monkeypatch.setenv("TASADOR_THREADS", "64")
    assert worker_count(store, 10_000, 20) == 4
    monkeypatch.setenv("TASADOR_THREADS", "1")
    assert worker_count(store, 10_000, 20) == 0
    monkeypatch.delenv("TASADOR_THREADS")
    monkeypatch.setattr(sys, "executable", "/usr/bin/uwsgi")
    assert worker_count(store, 10_000, 20) == 0


@pytest.mark.parametrize("fault", ["no interpreter", "never ready", "exits at once"])
def test_this_process_does_everything_if_no_worker_starts(tmp_path, monkeypatch, fault):
    if fault == "no interpreter":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    monkeypatch.setattr(processes, "_START", "import time; time.sleep(600)" if fault == "never ready" else "")
    done, shown = [], []
    share_tasks("Stage", lambda *at: shown.append(at), JOB, 2, [1, 2], done.append, [lambda: done.append(0)])
    assert done == [0, 1, 2]
    assert shown == [("Stage", n, 3) for n in range(4)]


def test_the_task_of_a_worker_that_dies_is_done_here_with_its_error(tmp_path, monkeypatch):
    taken = tmp_path / "taken"
    monkeypatch.setattr(processes, "_START", f"{READY}input(); open({str(taken)!r}, 'w')")
    done = []

    def run(task):
        done.append(task)
        if task == 0:
            raise Refusal("the cause")

    with pytest.raises(Refusal, match="the cause"):
        share_tasks("Stage", None, JOB, 1, [0, 1], run, [lambda: wait_for(taken.exists)])
    assert done == [1, 0]


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_a_killed_parent_leaves_no_worker_even_in_the_middle_of_a_task(tmp_path):
    note = tmp_path / "pid"
    worker = f"""import os, pathlib, time
from tasador.steps.close.workers import serving
def task(number):
    pathlib.Path({str(note)!r}).write_text(str(os.getpid()))
    time.sleep(600)
serving.STAGES["render"] = lambda *job: task
{processes._START}"""
    # It has no main guard, and closes from a thread.
    (tmp_path / "script.py").write_text(f"""import threading, time
from tasador.steps.close.workers import processes
processes._START = {worker!r}
arguments = "Stage", None, processes.{JOB!r}, 1, [0], print, [lambda: time.sleep(600)]
thread = threading.Thread(target=processes.share_tasks, args=arguments)
thread.start()
thread.join()""")
    variables = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], env=variables) as parent:
        try:
            wait_for(lambda: note.exists() and note.read_text())
        finally:
            parent.kill()

    def has_ended():
        try:
            return "State:\tZ" in Path(f"/proc/{note.read_text()}/status").read_text()
        except OSError:
            return True

    wait_for(has_ended)
