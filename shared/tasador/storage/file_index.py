"""The file index: which files were received, which Parquet parts are in use, and what changed when.

It is derived by applying the journal's entries in order. Saved snapshots spare later readers that work.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from pathlib import Path

from tasador.model.ledger.file_index import ORDERS_PAGE, Change, KnownIds, Page, Receipts, Snapshot
from tasador.model.ledger.journal import Compaction, Entry, Part, Receipt
from tasador.model.records.shards import Shard
from tasador.storage import journal
from tasador.storage.objects import Objects
from tasador.storage.parallel import each
from tasador.storage.store import Store
from tasador.storage.stored import find, require

SNAPSHOTS = "journal/snapshots/"
_HINT = SNAPSHOTS + "latest"
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_CALENDAR_S = 2**35


def snapshot_key(position: int) -> str:
    return f"{SNAPSHOTS}{position:012}.json"


def month_page(instant: int) -> str:
    """The name of the page that lists usage of that instant: its UTC month, as in 2025-03."""
    moment = _EPOCH + timedelta(seconds=max(-_CALENDAR_S, min(instant, _CALENDAR_S)))
    return f"{moment.year:04}-{moment.month:02}"


@dataclass
class _OpenPage:
    """A page of the index in memory, where entries can be applied to it."""

    parts: dict[str, Part]
    changes: list[Change]


class FileIndex:
    """The workspace's usage and order files as of one journal position. Pages load on first use."""

    def __init__(self, store: Store, snapshot: Snapshot) -> None:
        self.store = store
        self.position = snapshot.position
        self.withdrawn = set(snapshot.withdrawn)
        self.refused = {receipt.key: receipt for receipt in snapshot.refused}
        """The receipts of the files whose last content was refused, by inbox key."""
        self._snapshot = snapshot
        self._first_doubt = snapshot.first_doubt
        self._first_payment = snapshot.first_payment
        self._objects = Objects(store, "journal/pages/")
        self._changed = dict(snapshot.changed)
        self._pages: dict[str, _OpenPage] = {}
        self._edited: set[str] = set()
        self._new_receipts: dict[int, Receipt] = {}

    def receipts(self, after: int = 0, with_refused: bool = False) -> list[Receipt]:
        """The receipts of the files taken in after a position, oldest first, withdrawn ones included."""
        found: dict[int, Receipt] = {}
        for last, digest in self._snapshot.receipts.items():
            if last > after:
                found |= self._objects.load(Receipts, digest).by_position
        latest = {r.id: r for position, r in (found | self._new_receipts).items() if position > after}
        return [receipt for receipt in latest.values() if with_refused or not receipt.refused]

    def doubted(self) -> list[Receipt]:
        """The receipts that have doubts and are not withdrawn."""
        receipts = self.receipts(self._first_doubt - 1) if self._first_doubt else []
        return [receipt for receipt in receipts if receipt.doubts and receipt.id not in self.withdrawn]

    def payment_receipts(self) -> list[Receipt]:
        """The receipts that have payments and are not withdrawn."""
        receipts = self.receipts(self._first_payment - 1) if self._first_payment else []
        return [receipt for receipt in receipts if receipt.payments and receipt.id not in self.withdrawn]

    def order_receipts(self) -> list[Receipt]:
        """The receipts that have orders and are not withdrawn, oldest first. It loads only their pages."""
        positions = [change.position for change in self._changes(ORDERS_PAGE, 0)]
        lasts = sorted(self._snapshot.receipts)
        found: dict[int, Receipt] = {}
        for page in sorted({bisect_left(lasts, position) for position in positions} - {len(lasts)}):
            found |= self._objects.load(Receipts, self._snapshot.receipts[lasts[page]]).by_position
        receipts = (found | self._new_receipts).values()
        return [r for r in receipts if r.kind == "orders" and r.parts and r.id not in self.withdrawn]

    def pages(self) -> list[str]:
        return sorted(self._changed)

    def parts(self, page: str) -> list[Part]:
        return list(self._page(page).parts.values())

    def order_parts(self) -> list[Part]:
        return self.parts(ORDERS_PAGE)

    def usage_parts(self, shard: Shard, since: int, until: int) -> list[Part]:
        """The parts that may hold usage of the shard's lines in [since, until)."""
        return [
            part
            for page in self._months(since, until)
            for part in self.parts(page)
            if part.first_at < until and part.last_at >= since and shard.overlaps(part.shard)
        ]

    def usage_changed(self, after: int, since: int, until: int) -> bool:
        """Whether a file with usage in [since, until) came in or was withdrawn after a position."""
        changes = (change for page in self._months(since, until) for change in self._changes(page, after))
        return any(change.first_at < until and change.last_at >= since for change in changes)

    def orders_changed(self, after: int, until: int) -> bool:
        """Whether an order dated before `until` came in or was withdrawn after a position."""
        return any(change.first_at < until for change in self._changes(ORDERS_PAGE, after))

    def advance(self, position: int) -> None:
        """Apply the journal's entries up to `position`."""
        for entry in journal.entries(self.store, self.position, position):
            self.position += 1
            self._apply(entry)

    def save(self) -> None:
        """Write a snapshot, so that later readers start from here."""
        if self.position == self._snapshot.position:
            return
        pages, receipts = dict(self._snapshot.pages), dict(self._snapshot.receipts)
        known = self._snapshot.known
        for name in sorted(self._edited):
            page = self._pages[name]
            pages[name] = self._objects.save(
                Page(parts=tuple(page.parts.values()), changes=tuple(page.changes))
            )
        if self._new_receipts:
            receipts[self.position] = self._objects.save(Receipts(by_position=self._new_receipts))
            known = self._objects.save(KnownIds(ids=tuple(sorted(self._known))))
        snapshot = Snapshot(
            position=self.position,
            pages=pages,
            changed=self._changed,
            receipts=receipts,
            known=known,
            withdrawn=tuple(sorted(self.withdrawn)),
            refused=tuple(self.refused.values()),
            first_doubt=self._first_doubt,
            first_payment=self._first_payment,
        )
        self.store.create(snapshot_key(self.position), snapshot.to_bytes())
        self.store.put(_HINT, str(self.position).encode())
        self._snapshot, self._edited, self._new_receipts = snapshot, set(), {}

    @cached_property
    def _known(self) -> set[str]:
        """The ids of the receipts that have stored rows.

        A file that gave no rows is left out, so that it is read again once its feed is mended.
        """
        digest = self._snapshot.known
        return set(self._objects.load(KnownIds, digest).ids) if digest else set()

    def _apply(self, entry: Entry) -> None:
        if entry.receipt:
            self._receive(entry.receipt)
        if entry.withdrawn:
            self._withdraw(set(entry.withdrawn) - self.withdrawn)
        if entry.compaction:
            self._compact(entry.compaction)

    def _receive(self, receipt: Receipt) -> None:
        if receipt.id in self._known:
            return
        self.refused.pop(receipt.key, None)
        if receipt.refused and receipt.id not in self.withdrawn:
            self.refused[receipt.key] = receipt
        self._new_receipts[self.position] = receipt
        if receipt.doubts:
            self._first_doubt = self._first_doubt or self.position
        if receipt.payments:
            self._first_payment = self._first_payment or self.position
        if receipt.has_rows:
            self._known.add(receipt.id)
        for name, parts in _by_page(receipt).items():
            self._record_change(name, parts).parts.update((part.key, part) for part in parts)

    def _withdraw(self, ids: set[str]) -> None:
        self.withdrawn |= ids
        self.refused = {key: receipt for key, receipt in self.refused.items() if receipt.id not in ids}
        for receipt in self.receipts():
            if receipt.id in ids:
                for name, parts in _by_page(receipt).items():
                    self._record_change(name, parts)

    def _compact(self, compaction: Compaction) -> None:
        parts = self._page(compaction.page).parts
        if all(key in parts for key in compaction.replaced):
            for key in compaction.replaced:
                del parts[key]
            parts.update((part.key, part) for part in compaction.parts)
            self._edited.add(compaction.page)

    def _record_change(self, name: str, parts: Sequence[Part]) -> _OpenPage:
        page = self._page(name)
        first_at, last_at = min(part.first_at for part in parts), max(part.last_at for part in parts)
        page.changes.append(Change(self.position, first_at, last_at))
        self._changed[name] = self.position
        self._edited.add(name)
        return page

    def _changes(self, name: str, after: int) -> Iterator[Change]:
        if self._changed.get(name, 0) > after:
            yield from (change for change in self._page(name).changes if change.position > after)

    def _months(self, since: int, until: int) -> list[str]:
        first, last = month_page(since), month_page(until - 1)
        return [name for name in self.pages() if name != ORDERS_PAGE and first <= name <= last]

    def _page(self, name: str) -> _OpenPage:
        if name not in self._pages:
            digest = self._snapshot.pages.get(name)
            page = self._objects.load(Page, digest) if digest else Page()
            self._pages[name] = _OpenPage({part.key: part for part in page.parts}, list(page.changes))
        return self._pages[name]


def _by_page(receipt: Receipt) -> dict[str, list[Part]]:
    pages = defaultdict(list)
    for part in receipt.parts:
        pages[ORDERS_PAGE if receipt.kind == "orders" else month_page(part.first_at)].append(part)
    return pages


def load_file_index(store: Store, position: int | None = None) -> FileIndex:
    """The file index at a journal position, by default the last."""
    # The hint is read first, so that it is never ahead of the end found next.
    latest = journal.read_hint(store, _HINT)
    if position is None:
        position = journal.head(store)
    file_index = FileIndex(store, _nearest_snapshot(store, position, latest))
    file_index.advance(position)
    return file_index


def _nearest_snapshot(store: Store, position: int, latest: int) -> Snapshot:
    if found := find(store, Snapshot, snapshot_key(min(position, latest))):
        return found
    if not latest:
        return Snapshot()
    earlier = [listed.key for listed in store.list(SNAPSHOTS) if listed.key <= snapshot_key(position)]
    return require(store, Snapshot, earlier[-1]) if earlier else Snapshot()


class LocalParts:
    """The parts of a file index as local files, each fetched once. It is rating's `UsageSource`."""

    def __init__(self, file_index: FileIndex, scratch: Path) -> None:
        self._file_index = file_index
        self._scratch = scratch
        self._fetched: dict[str, Path] = {}
        self.spans_asked: list[tuple[int, int]] = []
        """The `since` and `until` of each call of `files`, which tell what usage a result depends on."""

    @property
    def withdrawn(self) -> Collection[str]:
        return self._file_index.withdrawn

    def files(self, shard: Shard, since: int, until: int) -> list[Path]:
        self.spans_asked.append((since, until))
        return self.fetch([part.key for part in self._file_index.usage_parts(shard, since, until)])

    def order_files(self) -> list[Path]:
        return self.fetch([part.key for part in self._file_index.order_parts()])

    def fetch(self, keys: Sequence[str]) -> list[Path]:
        missing = [key for key in keys if key not in self._fetched]
        self._fetched.update(zip(missing, each(self._fetch, missing), strict=True))
        return [self._fetched[key] for key in keys]

    def _fetch(self, key: str) -> Path:
        return self._file_index.store.fetch(key, self._scratch)
