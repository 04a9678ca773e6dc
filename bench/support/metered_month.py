"""Meters a small network through a month with the real meter, and counts what its lines cost."""

import tempfile
from collections import Counter
from collections.abc import Collection, Sequence
from math import ceil
from pathlib import Path

from bench.support.network import MARCH, ZONE, Network
from tasador.live.action_log import ACTIONS
from tasador.live.actions import Action
from tasador.live.lag.backlog import BACKLOGS
from tasador.live.table import LineRecord
from tasador.steps.ingest import ingest_file
from tasador.steps.inputs import load_settings
from tasador.steps.meter import meter_shard
from tasador.storage.backends.folder import FolderStore
from tests.live.memory import MemoryLive

LINES, RECORDS_PER_LINE = 100, 300
_WRITE_UNIT_BYTES, _READ_UNIT_BYTES = 1024, 4096


class CountingTable(MemoryLive):
    """Counts the reads and writes of lines' items, and their units as DynamoDB prices them."""

    def __init__(self, counts: Counter[str]) -> None:
        super().__init__()
        self._counts, self._sizes = counts, Counter[str]()

    def records(self, lines: Collection[str]) -> dict[str, LineRecord]:
        self._counts["item_reads"] += len(lines)
        self._counts["read_units"] += sum(ceil(self._sizes[line] / _READ_UNIT_BYTES) or 1 for line in lines)
        return super().records(lines)

    def save(self, record: LineRecord) -> LineRecord:
        line, written, due = record.line, self.bytes_written, self._due.get(record.line)
        saved = super().save(record)
        size = self.bytes_written - written
        # A put is priced by the larger of the two items, and moving an item in an index is two more writes.
        self._counts["write_units"] += ceil(max(size, self._sizes[line]) / _WRITE_UNIT_BYTES)
        if due != self._due.get(line):
            self._counts["write_units"] += bool(due) + (line in self._due)
        self._counts["item_writes"] += 1
        self._sizes[line] = size
        return saved

    def publish(self, actions: Sequence[Action]) -> None:
        self._counts["actions"] += len(actions)


class _Deployment(FolderStore):
    """The workspace as one stack sees it, with a step of its own. Several can then share the ingesting."""

    def __init__(self, root: Path, step: str) -> None:
        super().__init__(root, is_temporary=True)
        self.step, self.counts, self.largest_backlog = step, Counter[str](), 0
        self.table = CountingTable(self.counts)

    def get(self, key: str) -> bytes | None:
        content = super().get(key)
        if content and key == "settings.yaml" and self.step:
            return content + f"live_quota_step: {self.step}\n".encode()
        return content

    def put(self, key: str, content: bytes) -> None:
        if key.startswith(ACTIONS):
            self.counts["action_logs"] += 1
            return
        if key.startswith(BACKLOGS):
            self.largest_backlog = max(self.largest_backlog, len(content))
        super().put(key, content)

    def meter(self, now: int) -> None:
        done = meter_shard(self, self.table, 0, now)
        assert not done.more and not done.faulty, done
        self.counts.update(metered=done.lines, recalculated=done.recalculated)


def count_month(meterings: int, steps: Sequence[str]) -> dict[str, dict[str, float]]:
    """For each step, a line's mean counts in a month in which it has usage in so many meterings.

    The empty step stands for the default.
    """
    start, end = MARCH.start(ZONE), MARCH.end(ZONE)
    with tempfile.TemporaryDirectory() as root:
        network, store = Network(Path(root), LINES, shards=1), FolderStore(Path(root), is_temporary=True)
        network.create()
        network.ingest()
        deployments = [_Deployment(Path(root), step) for step in steps]
        for deployment in deployments:
            deployment.meter(start)
            deployment.counts.clear()
        keys = network.add_usage(LINES * RECORDS_PER_LINE, files=meterings, in_turn=True)
        for number, key in enumerate(keys, 1):
            ingest_file(store, load_settings(store), key)
            for deployment in deployments:
                deployment.meter(start + (end - start) * number // meterings)
    return {
        deployment.step: {
            name: count / LINES
            for name, count in sorted(
                {**deployment.counts, "backlog_bytes": deployment.largest_backlog}.items()
            )
        }
        for deployment in deployments
    }
