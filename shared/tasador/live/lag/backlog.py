"""A shard's backlog: the exact counts and checkpoints of its lines whose items lag, in one object.

The object never changes. The shard's cursor names it, so one conditional write commits both.
"""

import uuid
import zlib
from base64 import b64decode, b64encode
from collections.abc import Mapping

from pydantic import ValidationError

from tasador.live.checkpoint import Checkpoint
from tasador.live.table import Cursor, LineRecord, Live
from tasador.model.base import Frozen, Stored
from tasador.model.records.shards import Shard
from tasador.rating.state import Quota
from tasador.rating.state.model import Spend
from tasador.storage.store import Store

BACKLOGS = "backlogs/"


class BacklogLost(Exception):
    """The object that a cursor names is missing or damaged, so the shard's items cannot be trusted."""


class Counts(Frozen):
    """The part of a line's record that its item may lack."""

    position: int
    at: int
    due_at: int
    quotas: tuple[Quota, ...]
    spend: Spend | None
    checkpoint: Checkpoint | None


class Backlog(Stored):
    """The packed `Counts` of each line. A metering unpacks only those of the lines that it touches."""

    format: int = 3
    lines: dict[str, str]
    checksum: int


def packed(record: LineRecord) -> str:
    assert record.state
    counts = Counts(
        position=record.position,
        at=record.at,
        due_at=record.due_at,
        quotas=record.state.quotas,
        spend=record.state.spend,
        checkpoint=record.checkpoint,
    )
    return b64encode(zlib.compress(counts.model_dump_json(exclude_defaults=True).encode())).decode()


def caught_up(item: LineRecord, entry: str | None) -> LineRecord:
    """The item with the counts of its backlog entry, unless it was written since."""
    if entry is None or item.fault or not item.position:
        return item
    counts = Counts.model_validate_json(zlib.decompress(b64decode(entry)))
    if counts.position <= item.position:
        return item
    # The service state stays the item's: another shard may have changed it, for the account's limit.
    state = item.state and item.state.model_copy(update={"quotas": counts.quotas, "spend": counts.spend})
    later = {"position": counts.position, "at": counts.at, "checkpoint": counts.checkpoint}
    return item.model_copy(update=later | {"state": state, "due_at": min(item.due_at, counts.due_at)})


def save_backlog(store: Store, shard: int, entries: dict[str, str]) -> str:
    """Stores the entries under a new key, and gives it. An empty backlog has no object and no key."""
    if not entries:
        return ""
    key = f"{BACKLOGS}shard={shard}/{uuid.uuid4().hex}.json"
    store.put(key, Backlog(lines=entries, checksum=_checksum(entries)).to_bytes())
    return key


def load_backlog(store: Store, cursor: Cursor) -> dict[str, str]:
    """The entries of the cursor's backlog, by line."""
    if not cursor.backlog:
        return {}
    try:
        backlog = Backlog.model_validate_json(store.get(cursor.backlog) or b"")
    except ValidationError:
        raise BacklogLost(cursor.backlog) from None
    if backlog.checksum != _checksum(backlog.lines):
        raise BacklogLost(cursor.backlog)
    return backlog.lines


def latest_backlog(store: Store, live: Live, shard: int) -> tuple[Cursor, dict[str, str]] | None:
    """A shard's cursor and entries while its meter may be running, or None if they are lost."""
    cursor = live.cursor(shard)
    while cursor:
        try:
            return cursor, load_backlog(store, cursor)
        except BacklogLost:
            # The meter deletes a backlog once it has committed the next.
            missed, cursor = cursor.backlog, live.cursor(shard)
            if cursor and cursor.backlog == missed:
                break
    return None


def exact_record(store: Store, live: Live, line: str) -> LineRecord | None:
    """A line's record as last metered, or None if the table and the backlog cannot tell."""
    item = live.records([line]).get(line)
    if item is None or item.step is None:
        return item
    found = latest_backlog(store, live, item.shard)
    if found is None:
        return None
    cursor, entries = found
    if cursor.rebuilds or not cursor.of or not Shard(cursor.shard, cursor.of).holds(line):
        return None
    # Read again, because an entry leaves the backlog when its item is written.
    item = live.records([line]).get(line)
    return item and caught_up(item, entries.get(line))


def _checksum(entries: Mapping[str, str]) -> int:
    return zlib.crc32("".join([*entries, *entries.values()]).encode())
