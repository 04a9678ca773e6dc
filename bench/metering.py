"""The CPU seconds of a warm function that meters one shard, with its table in memory.

python -m bench.metering [--lines 8000] [--accounts 100000] [--step 10%]
"""

import argparse
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path

from bench.support.network import MARCH, ZONE, Network
from tasador.live.lag.backlog import load_backlog, save_backlog
from tasador.model.period import DAY_S
from tasador.model.records.shards import Shard
from tasador.steps.ingest import ingest_file
from tasador.steps.inputs import load_settings
from tasador.steps.meter import meter_shard
from tasador.storage.backends.folder import FolderStore
from tests.live.memory import MemoryLive

SHARD = Shard(0, 4)
"""The other shards' orders are there to make the orders about as many as a large network's shard has."""
_DAYS_BEFORE = 8


class MeteredShard:
    """A shard in the ninth day of a month, with six records in each checkpoint and most items lagging."""

    def __init__(self, root: Path, lines: int, accounts: int, step: str) -> None:
        self.store, self.live = FolderStore(root, is_temporary=True), MemoryLive()
        network = Network(root, lines * SHARD.of, accounts, shards=SHARD.of)
        network.create()
        network.ingest()
        if step:
            settings = self.store.get("settings.yaml") or b""
            self.store.put("settings.yaml", settings + f"live_quota_step: {step}\n".encode())
        keys = network.add_usage(31 * lines, files=31, shard=SHARD, in_turn=True)
        self.now = MARCH.start(ZONE) + _DAYS_BEFORE * DAY_S
        self.meter(*keys[: _DAYS_BEFORE - 1])
        self.meter(keys[_DAYS_BEFORE - 1])
        self.header, *self.rows = (self.store.get(keys[_DAYS_BEFORE]) or b"").splitlines(keepends=True)

    def meter(self, *keys: str) -> tuple[int, float]:
        """Ingest the files and meter them. Gives the lines metered and the CPU seconds of metering."""
        for key in keys:
            ingest_file(self.store, load_settings(self.store), key)
        started, done = time.process_time(), meter_shard(self.store, self.live, 0, self.now, float("inf"))
        return done.lines, time.process_time() - started

    def interval(self, records: int) -> tuple[int, float]:
        """Meter the next records, each of another line, and an order."""
        rows, self.rows = self.rows[:records], self.rows[records:]
        last = dict(zip(self.header.decode().split(","), rows[-1].decode().split(","), strict=True))
        self.now = int(last["started_at"])
        at, line = datetime.fromtimestamp(self.now, UTC).isoformat(), last["line"]
        account = self.live.records([line])[line].state.account
        order = f"at,account,line,action,params\n{at},{account},{line},set,spend_limit=5000\n"
        files = {
            f"inbox/cdr/{self.now}.csv": self.header + b"".join(rows),
            f"inbox/orders/{self.now}.csv": order.encode(),
        }
        for key, content in files.items():
            self.store.put(key, content)
        return self.meter(*files)

    def report(self, lines: int) -> Iterator[str]:
        """Each metering has an order too, as it would in a large network."""
        for records in (1, lines // 5):
            metered, cpu_s = sorted((self.interval(records) for _ in range(3)), key=lambda m: m[1])[1]
            yield f"{metered:,} lines: {cpu_s:.2f} CPU s, a median of three"
        started, cursor = time.process_time(), self.live.cursor(0)
        entries = load_backlog(self.store, cursor)
        save_backlog(self.store, 0, entries)
        cpu_s = time.process_time() - started
        yield f"Reading and writing a backlog of {len(entries):,} lines: {cpu_s:.3f} CPU s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--lines", type=int, default=8_000, help="in the shard")
    parser.add_argument("--accounts", type=int, default=100_000, help="in the whole network")
    parser.add_argument("--step", default="10%", help="live_quota_step, or '' for none")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as root:
        print(*MeteredShard(Path(root), **vars(options)).report(options.lines), sep="\n")


if __name__ == "__main__":
    main()
