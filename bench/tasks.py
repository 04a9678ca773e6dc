"""The largest task of each step, each in a process of its own.

python -m bench.tasks CASE SIZE
"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from bench.support.isolated import HEADER, MB, isolated
from bench.support.network import MARCH, ZONE, Network
from bench.support.sorted_copies import divide_accounts, itemise_share, sort_shard
from tasador.model.ledger.manifest import Index
from tasador.model.period import DAY_S
from tasador.model.records.shards import Shard
from tasador.steps.calculation import ROWS_PER_TASK
from tasador.steps.close import finish_close
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.commit import commit_close
from tasador.steps.close.plan.start import plan_close
from tasador.steps.close.rate.shard import rate_task
from tasador.steps.close.render.documents import render_task, unfinished_tasks
from tasador.steps.close.settle import settle_task
from tasador.steps.ingest import compact, ingest_file
from tasador.steps.inputs import load_settings
from tasador.steps.meter import meter_shard
from tasador.storage.backends.folder import FolderStore
from tasador.storage.ledger import Ledger
from tasador.storage.store import Store
from tests.live.memory import MemoryLive

T = TypeVar("T")

PERIOD, NOW = str(MARCH), MARCH.end(ZONE)
_POOL = """products:
  pool:
    kind: addon
    level: account
    allowances: [{name: Bolsa, match: {service: voice}, quantity: 100000 min}]
"""


def account(root: Path, lines: int) -> None:
    """One account of SIZE lines, with five records a line."""
    network = Network(root, lines)
    network.create()
    network.add_usage(5 * lines)
    _settle(network)


def pooled(root: Path, records: int) -> None:
    """SIZE records, 300 a line, of one account with a pooled allowance."""
    network = Network(root, records // 300)
    network.create()
    network.add_usage(records)
    (root / "tariffs/altan-mobile/pool.yaml").write_text(_POOL)
    (root / "inbox/orders/pool.csv").write_text("at,account,line,action,product\n2025-01-01,A0,,add,pool\n")
    _settle(network)


def shard(root: Path, lines: int) -> None:
    """One full shard of an account of SIZE lines."""
    network = Network(root, lines)
    network.create()
    network.ingest()
    store = FolderStore(root)
    shards = len(BillRun.load(store, PERIOD, plan_close(store, PERIOD, NOW).run).plan.rate_tasks())
    network.add_usage(ROWS_PER_TASK, files=10, shard=Shard(0, shards))
    network.ingest()
    _show(f"rate, 1 of {shards}", rate_task, root, PERIOD, _plan(root), 0)


def invoices(root: Path, accounts: int) -> None:
    """SIZE accounts, each with two lines and 200 records."""
    network = Network(root, 2 * accounts, accounts)
    network.create()
    network.add_usage(200 * accounts)
    run = _settle(network)
    _show("commit", commit_close, root, PERIOD, run)
    store = FolderStore(root)
    manifest = Ledger(store).require(MARCH)
    for task in unfinished_tasks(Ledger(store), manifest):
        if task in (0, len(manifest.batches)):
            _show("render, itemising" if task else "render, documents", render_task, root, PERIOD, task)
        else:
            render_task(store, PERIOD, task)
    _show("finish", finish_close, root, PERIOD)


def annexes(root: Path, shards: int) -> None:
    """SIZE shards, each of 5,120 accounts' lines with 286 records a line, in 512 batches."""
    network = Network(root, 5120, 5120)
    network.create()
    network.add_usage(286 * network.lines)
    network.ingest()
    store = FolderStore(root)
    rate_task(store, PERIOD, plan_close(store, PERIOD, NOW).run, 0)
    rated = max(store.list(f"rated/{PERIOD}/"), key=lambda listed: listed.size)
    index = Index(batches=tuple(tuple(f"A{10 * batch + n}" for n in range(10)) for batch in range(512)))
    copy = _show("sort a shard", sort_shard, root, rated.key, index, shards)
    annexing = _show("divide", divide_accounts, root, copy, index, shards)
    _show(f"itemise, 1 of {len(annexing.shares)}", itemise_share, root, annexing, index)


def file(root: Path, records: int) -> None:
    """One file of SIZE records."""
    network = Network(root, 100_000, shards=64)
    network.create()
    [key] = network.add_usage(records)
    _show(f"ingest, {(root / key).stat().st_size / MB:.0f} MB", _ingest, root, key)


def parts(root: Path, records: int) -> None:
    """SIZE records in files of 250,000, compacted into 256 shards."""
    network = Network(root, 20_000, shards=256)
    network.create()
    network.add_usage(records, files=records // 250_000)
    network.ingest()
    _show("compact", compact, root)


def meter(root: Path, lines: int) -> None:
    """One shard of SIZE lines: nine days of usage, then one record a line."""
    network = Network(root, lines, shards=1)
    network.create()
    network.ingest()
    store, start = FolderStore(root), MARCH.start(ZONE)
    keys = network.add_usage(31 * lines, files=31)
    for key in keys[:9]:
        _ingest(store, key)
    live = _show("meter, from nothing", _meter, root, MemoryLive(), start + 9 * DAY_S)
    _ingest(store, keys[9])
    live = _show("meter, a day more", _meter, root, live, start + 10 * DAY_S)
    print(f"{live.writes:,} table writes of {live.bytes_written // live.writes:,} bytes on average")


def _meter(store: Store, live: MemoryLive, now: int) -> MemoryLive:
    live.writes = live.bytes_written = 0
    while meter_shard(store, live, 0, now).more:
        pass
    return live


def _ingest(store: Store, key: str) -> None:
    receipt = ingest_file(store, load_settings(store), key)
    assert receipt and receipt.stored == receipt.read > 0, receipt


def _plan(root: Path) -> str:
    return _show("plan", plan_close, root, PERIOD, NOW).run


def _settle(network: Network) -> str:
    """Measures the first task of each step, and runs the others."""
    network.ingest()
    store, run = FolderStore(network.root), _plan(network.root)
    plan = BillRun.load(store, PERIOD, run).plan
    for name, step, tasks in (
        ("rate", rate_task, len(plan.rate_tasks())),
        ("settle", settle_task, plan.batches),
    ):
        _show(f"{name}, 1 of {tasks}", step, network.root, PERIOD, run, 0)
        for task in range(1, tasks):
            step(store, PERIOD, run, task)
    return run


def _show(label: str, step: Callable[..., T], root: Path, *arguments: object) -> T:
    used, result = isolated(step, root, *arguments)
    print(used.row(label), flush=True)
    return result


def main() -> None:
    cases = {case.__name__: case for case in (account, pooled, shard, invoices, annexes, file, parts, meter)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("case", choices=cases, help="\n".join(f"{n}: {c.__doc__}" for n, c in cases.items()))
    parser.add_argument("size", type=int)
    options = parser.parse_args()
    print(HEADER)
    with tempfile.TemporaryDirectory() as root:
        cases[options.case](Path(root), options.size)


if __name__ == "__main__":
    main()
