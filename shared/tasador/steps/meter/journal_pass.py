"""The inputs of one pass of the meter: some journal entries, and the workspace as it stood after them."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from pathlib import Path

from tasador.lines.subscription_index import SubscriptionIndex
from tasador.live.table import ACCOUNT_PREFIX, Cursor
from tasador.live.touched import Touched
from tasador.model.ledger.file_index import ORDERS_PAGE
from tasador.model.ledger.journal import Entry, Receipt
from tasador.model.records.shards import EVERY_LINE, Shard
from tasador.rating.records.sims import ordered_sims
from tasador.sql.database import Database
from tasador.steps.meter.own_orders import OwnOrders
from tasador.steps.meter.setup import Setup
from tasador.storage import journal
from tasador.storage.file_index import FileIndex, LocalParts, load_file_index
from tasador.storage.store import Store

ENTRIES_PER_PASS = 500
ROWS_PER_PASS = 5_000_000


class Pass:
    """A run of journal entries that the meter handles together, with the orders and usage as of the last."""

    def __init__(self, store: Store, setup: Setup, db: Database, cursor: Cursor) -> None:
        """Goes on with the cursor's pass, or else starts the next, which may have no entries."""
        self._store, self._setup, self._db = store, setup, db
        self.shard = Shard(cursor.shard, cursor.of)
        self.usage_shard = self.shard
        """The lines whose stored usage is read. It widens when lines of other shards are admitted."""
        if cursor.target > cursor.position or cursor.after or cursor.rebuilds:
            self._entries = list(journal.entries(store, cursor.position, cursor.target))
        else:
            self._entries = self._next_entries(cursor.position)
        self.cursor = cursor.model_copy(update={"target": cursor.position + len(self._entries)})
        self.cursor = self.cursor.model_copy(update=self._order_sources())

    @cached_property
    def subscription_index(self) -> SubscriptionIndex:
        setup, withdrawn = self._setup, self.cursor.withdrawn
        zone = setup.settings.timezone
        return SubscriptionIndex(self._db, setup.accounts, setup.tariffs, zone, self._order_files, withdrawn)

    @cached_property
    def stored_usage(self) -> LocalParts:
        return LocalParts(self._file_index, self._db.scratch)

    def admit(self, lines: Iterable[str]) -> None:
        """Gets these lines' orders and usage too. Once `shards` changes, one may be due in its old shard."""
        guests = (line for line in lines if not (self.shard.holds(line) or line.startswith(ACCOUNT_PREFIX)))
        if self.usage_shard != EVERY_LINE and any(guests):
            self.usage_shard = EVERY_LINE
            self._order_files = self._fetch(self.cursor.order_parts)
            vars(self).pop("subscription_index", None)

    def touched(self) -> Touched:
        """The lines whose state these entries may change."""
        touched, withdrawn = Touched(self._db, self.shard), set(self.cursor.withdrawn)
        received = [e.receipt for e in self._entries if e.receipt and e.receipt.id not in withdrawn]
        ids = {receipt_id for entry in self._entries for receipt_id in entry.withdrawn}
        taken_out = [receipt for receipt in self._file_index.receipts() if receipt.id in ids] if ids else []
        touched.by_usage(self._usage_files(received))
        touched.by_withdrawn_usage(self._usage_files(taken_out))
        # Another shard's order may reach this one's lines.
        if orders := self._files(received + taken_out, "orders", EVERY_LINE):
            touched.by_orders(self.subscription_index, orders)
        if self.cursor.sweeps:
            touched.every_line(self._order_files)
        return touched

    @cached_property
    def _file_index(self) -> FileIndex:
        return load_file_index(self._store, self.cursor.target)

    @cached_property
    def _order_files(self) -> list[Path]:
        return OwnOrders(self._store, self._setup, self._db, self.cursor).files()

    def _order_sources(self) -> dict[str, object]:
        """The order files and withdrawals after these entries.

        An upload only adds files, so it needs no reading of the file index, which grows with every file.
        """
        cursor = self.cursor
        is_uncounted = cursor.order_parts and not cursor.order_rows  # As an earlier release left it.
        if cursor.rebuilds or is_uncounted or any(map(_needs_file_index, self._entries)):
            parts, withdrawn = self._file_index.order_parts(), self._file_index.withdrawn
            return {
                "order_parts": tuple(part.key for part in parts),
                "withdrawn": tuple(sorted(withdrawn)),
                "order_rows": sum(part.rows for part in parts),
            }
        received = (e.receipt for e in self._entries if e.receipt and e.receipt.kind == "orders")
        known = set(cursor.order_parts)
        added = {part.key: part.rows for one in received for part in one.parts if part.key not in known}
        return {
            "order_parts": (*cursor.order_parts, *added),
            "order_rows": cursor.order_rows + sum(added.values()),
        }

    def _next_entries(self, position: int) -> list[Entry]:
        entries, rows = [], 0
        until = min(journal.head(self._store), position + ENTRIES_PER_PASS)
        for entry in journal.entries(self._store, position, until):
            entries.append(entry)
            parts = entry.receipt.parts if entry.receipt else ()
            rows += sum(part.rows for part in parts if self.shard.overlaps(part.shard))
            if rows >= ROWS_PER_PASS:
                break
        return entries

    def _usage_files(self, receipts: Sequence[Receipt]) -> list[Path]:
        own = self._files(receipts, "usage", self.shard)
        has_usage = any(receipt.kind == "usage" and receipt.parts for receipt in receipts)
        if has_usage and (sims := ordered_sims(self.subscription_index.orders)):
            return sims.resolve(self._files(receipts, "usage", EVERY_LINE), own, self.shard)
        return own

    def _files(self, receipts: Sequence[Receipt], kind: str, shard: Shard) -> list[Path]:
        parts = (part for receipt in receipts if receipt.kind == kind for part in receipt.parts)
        return self._fetch({part.key for part in parts if shard.overlaps(part.shard)})

    def _fetch(self, keys: Iterable[str]) -> list[Path]:
        return [self._store.fetch(key, self._db.scratch) for key in keys]


def _needs_file_index(entry: Entry) -> bool:
    return bool(entry.withdrawn or (entry.compaction and entry.compaction.page == ORDERS_PAGE))
