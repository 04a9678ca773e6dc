"""The live table as the meter sees it: exact, whether or not its items are."""

from collections.abc import Collection, Sequence

from tasador.live.actions import Action
from tasador.live.lag.backlog import (
    BacklogLost,
    caught_up,
    latest_backlog,
    load_backlog,
    packed,
    save_backlog,
)
from tasador.live.lag.step import can_wait
from tasador.live.table import Cursor, LineRecord, Live
from tasador.storage.store import Store


class LaggingTable:
    """A `Live` that keeps small changes in the shard's backlog, and adds them to the items that it reads.

    The backlog is stored with the cursor, so a crash loses only the changes of entries that are read again.
    With no item that may lag, it makes exactly the calls that it is given.
    """

    def __init__(self, store: Store, table: Live) -> None:
        self._store, self._table = store, table
        self.follow(Cursor(shard=0, of=0))

    def follow(self, cursor: Cursor) -> None:
        """Starts on the shard of this cursor, with the backlog that it names."""
        self.saved_cursor = cursor
        self._loaded: dict[str, str] | None = None
        self._is_changed = False
        self._items: dict[str, LineRecord] = {}
        self.expect(())

    def expect(self, lines: Collection[str]) -> None:
        """Forgets the other shards' backlogs. Each is then read once, for all of these lines."""
        self._expected = set(lines)
        self._others: dict[int, dict[str, str]] = {}

    def forget_others(self) -> bool:
        """Has the other shards' backlogs read anew when they are next needed. Says whether any was kept."""
        kept, self._others = self._others, {}
        return bool(kept)

    def records(self, lines: Collection[str]) -> dict[str, LineRecord]:
        """Raises BacklogLost if the shard has to be rebuilt."""
        items = self._table.records(lines)
        if foreign := [item for item in items.values() if self._lags_elsewhere(item)]:
            items |= self._with_backlogs_read(foreign)
        self._items |= items
        return {line: self._caught_up(item) for line, item in items.items()}

    def save(self, record: LineRecord) -> LineRecord:
        """A record that went to the backlog keeps its revision."""
        item = self._items.get(record.line)
        if item and not self.saved_cursor.rebuilds and can_wait(item, record):
            self._own[record.line], self._is_changed = packed(record), True
            return record
        saved = self._items[record.line] = self._table.save(record)
        if self._own.pop(record.line, None):
            self._is_changed = True
        return saved

    def save_cursor(self, cursor: Cursor) -> Cursor:
        old = key = self.saved_cursor.backlog
        if self.saved_cursor.rebuilds and not cursor.rebuilds:
            # Every item is new. What is left is of lines that went to other shards.
            key, self._loaded = "", {}
        elif self._is_changed and not cursor.rebuilds:
            key = save_backlog(self._store, cursor.shard, self._own)
        self.saved_cursor = self._table.save_cursor(cursor.model_copy(update={"backlog": key}))
        self._is_changed, self._items = False, {}
        if old and old != key:
            self._store.delete(old)
        return self.saved_cursor

    def cursor(self, shard: int) -> Cursor | None:
        return self._table.cursor(shard)

    def drop_cursor(self, shard: int) -> None:
        self._table.drop_cursor(shard)

    def due(self, shard: int, now: int, limit: int) -> list[str]:
        return self._table.due(shard, now, limit)

    def publish(self, actions: Sequence[Action]) -> None:
        self._table.publish(actions)

    @property
    def _own(self) -> dict[str, str]:
        if self._loaded is None:
            try:
                self._loaded = load_backlog(self._store, self.saved_cursor)
            except BacklogLost:
                if not self.saved_cursor.rebuilds:
                    raise
                self._loaded = {}
        return self._loaded

    def _caught_up(self, item: LineRecord) -> LineRecord:
        record = caught_up(item, self._own.get(item.line))
        if record is item and item.line in self._own:
            del self._own[item.line]
            self._is_changed = True
        return caught_up(record, self._others.get(item.shard, {}).get(item.line))

    def _lags_elsewhere(self, item: LineRecord) -> bool:
        """Another shard's line lags only until that shard has metered a new limit on its account."""
        return item.step is not None and item.shard != self.saved_cursor.shard

    def _with_backlogs_read(self, items: Sequence[LineRecord]) -> dict[str, LineRecord]:
        """Reads these items' backlogs, and gives those that it then had to read again."""
        if not self._expected.issuperset(item.line for item in items):
            self.expect(self._expected.union(item.line for item in items))
        unread = [item for item in items if item.shard not in self._others]
        for shard in sorted({item.shard for item in unread}):
            # A shard whose backlog is lost rebuilds itself, and then adds its accounts up again.
            _, entries = latest_backlog(self._store, self._table, shard) or (None, {})
            self._others[shard] = {line: entries[line] for line in self._expected & entries.keys()}
        # An entry leaves its backlog when the item is written, so the item has to be the later read.
        return self._table.records([item.line for item in unread]) if unread else {}
