"""The orders of one metering shard in a large workspace, kept as an extract from one pass to the next.

The extract says what it was made from, and is made again if that no longer holds or if it is gone.
"""

import shutil
from collections.abc import Sequence
from pathlib import Path
from tempfile import mkdtemp

import duckdb
from pydantic import ValidationError

from tasador.lines.extracts import cutting
from tasador.lines.extracts.cutting import Extracts, cut_by_shard
from tasador.lines.extracts.ties import RULES, Parties, find_ties
from tasador.live.table import Cursor
from tasador.model.base import Frozen
from tasador.model.records.shards import SLOT_SQL, Shard
from tasador.sql.database import Database, quoted
from tasador.steps.meter.setup import Setup
from tasador.storage.objects import digest_of
from tasador.storage.parallel import each
from tasador.storage.store import Store

EXTRACTS = "runs/orders/"
LARGEST_SHARE = 0.5
"""A shard that needs more of the orders than this reads them whole."""


class _Note(Frozen):
    """What an extract was made from."""

    basis: str
    """A digest of the shard, the accounts, the tariffs and the withdrawals."""
    parts: tuple[str, ...]
    is_whole: bool = False
    """Set on a file with no rows, which spares the next pass finding out that no extract is worth it."""


class OwnOrders:
    """Gives the order files of the pass that a cursor describes."""

    def __init__(self, store: Store, setup: Setup, db: Database, cursor: Cursor) -> None:
        self._store, self._setup, self._db, self._cursor = store, setup, db, cursor
        self._shard = Shard(cursor.shard, cursor.of)
        self._key = f"{EXTRACTS}shard-{cursor.shard:04}.parquet"

    def files(self) -> list[Path]:
        """Files with the orders of the shard's lines, and all that bears on them."""
        parts = self._cursor.order_parts
        if self._shard.of == 1 or self._cursor.order_rows < cutting.FEWEST_ROWS:
            return self._fetch(parts)
        basis = digest_of(repr((RULES, self._shard, self._setup.digest, self._cursor.withdrawn)).encode())
        wanted, found = _Note(basis=basis, parts=parts), None if self._cursor.rebuilds else self._stored()
        if found and found[1].basis == basis and set(found[1].parts) <= set(parts):
            extract, note = found
            if note.is_whole:
                return self._fetch(parts)
            if not (added := sorted(set(parts) - set(note.parts))):
                return [extract]
            if extended := self._extended(extract, self._fetch(added)):
                return [self._keep(extended, wanted)]
        whole = self._fetch(parts)
        if extracts := self._cut(whole):
            return [self._keep(extracts, wanted)]
        db = self._db
        nothing = db.load("no_extract", {"task": "integer", "line": "varchar"}, [])
        self._keep(Extracts(db, nothing, nothing, nothing), wanted.model_copy(update={"is_whole": True}))
        return whole

    def _extended(self, extract: Path, added: Sequence[Path]) -> Extracts | None:
        """The extract with new orders, unless they lead to a line or an account whose past it lacks."""
        if (before := self._cut([extract])) is None:
            return None
        held = self._db.table("held_before", self._held(before))
        after = self._cut([extract, *added])
        if after is None or self._db.rows(f"({self._held(after)}) except from {held} limit 1"):
            return None
        return after

    def _held(self, extracts: Extracts) -> str:
        """What an extract has whole, apart from the shard's own lines."""
        is_foreign = f"{SLOT_SQL} % {self._shard.of:d} <> {self._shard.number:d}"
        return f"""select tie, null as line from {extracts.ties}
                   union all select null, line from {extracts.lines} where {is_foreign}"""

    def _cut(self, files: Sequence[Path]) -> Extracts | None:
        parties = Parties(self._setup.accounts.values(), self._setup.tariffs, has_limits=True)
        ties = find_ties(self._db, files, self._cursor.withdrawn, parties)
        # The more an extract holds of other shards' lines, the more often a new order outdates it.
        share = min(LARGEST_SHARE, cutting.MOST_COPIES / self._shard.of)
        most_rows = int(self._cursor.order_rows * share)
        return cut_by_shard(self._db, ties, self._shard.of, most_rows, self._shard)

    def _stored(self) -> tuple[Path, _Note] | None:
        try:
            # A copy, because on a folder another meter may replace the stored file.
            path = shutil.copyfile(self._store.fetch(self._key, self._db.scratch), self._new_path())
            sql = f"select max(decode(value)) from parquet_kv_metadata({quoted(path)}) where key = 'note'"
            return path, _Note.model_validate_json(self._db.value(sql) or "")
        except (FileNotFoundError, duckdb.InvalidInputException, ValidationError):
            return None

    def _keep(self, extracts: Extracts, note: _Note) -> Path:
        path = self._new_path()
        extracts.write(self._shard.number, path, note.model_dump_json())
        self._store.upload(self._key, shutil.copyfile(path, self._new_path()))
        return path

    def _new_path(self) -> Path:
        return Path(mkdtemp(dir=self._db.scratch), "orders.parquet")

    def _fetch(self, keys: Sequence[str]) -> list[Path]:
        return each(lambda key: self._store.fetch(key, self._db.scratch), keys)
