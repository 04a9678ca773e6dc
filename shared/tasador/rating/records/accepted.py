"""Turns stored rows into accepted records: each record once, and running totals as increases."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import NamedTuple

from tasador.model.records.shards import Shard
from tasador.model.records.tables import USAGE_COLUMNS, USAGE_ENUMS
from tasador.rating.records.duplicates import drop_duplicates
from tasador.rating.records.legs import join_legs
from tasador.rating.records.running_totals import as_increases
from tasador.rating.records.source import UsageSource
from tasador.sql.database import Database, Filling, filling, usage_scan
from tasador.sql.relation import Relation
from tasador.sql.tracing import step

ENUMS = USAGE_ENUMS | {"source": "source_id"}
BYTES_WORTH_PICKING = 4_000_000


class Records(NamedTuple):
    """The records to be rated. Whoever makes them calls `define_sources` too."""

    rows: Relation
    """The usage columns, `copies`, and `conflict`, which is set where the copies disagree."""
    empty_columns: Collection[str]
    """The usage columns that no record has."""


class Reading(NamedTuple):
    """The accepted records, and the relations that they came from."""

    accepted: Records
    stored: Relation
    """Every copy of every record."""
    distinct: Relation
    """Each record once, with running totals as they were sent."""
    repeats: Relation
    """Every copy of the records that may have several."""
    withdrawn: Relation
    """The id of each file whose rows were left out."""
    updates: Relation | None = None
    """The records that came as running totals, each with what had to be guessed."""


@step("accept")
def read_accepted(
    db: Database, usage: UsageSource, shard: Shard, since: int, until: int, lines: Relation | None = None
) -> Reading:
    """Reads the shard's records that start in [since, until), or only those of `lines`."""
    withdrawn = db.load("withdrawn", {"source": "varchar"}, ([source] for source in usage.withdrawn))
    own_lines = [f"slot % {shard.of:d} = {shard.number:d}"] if shard.of > 1 else []
    own_lines += [f"line in (select line from {lines})"] if lines else []

    def read_from(earliest: int) -> tuple[Relation, Filling]:
        # A view takes no bound values; these are integers of our own.
        wanted = [f"started_at >= {earliest:d} and started_at < {until:d}"]
        wanted += [f"(started_at >= {since:d} or counted_since is not null)"] if earliest < since else []
        wanted += [f"source not in (from {withdrawn})"] if usage.withdrawn else []
        return _stored(db, usage.files(shard, earliest, until), wanted, own_lines)

    stored, filled = read_from(since)
    counted_since = (
        None if "counted_since" in filled.empty else db.value(f"select min(counted_since) from {stored}")
    )
    if counted_since is not None and counted_since < since:
        # An increase is measured from the session's earlier updates.
        stored, filled = read_from(counted_since)
    distinct, repeats = drop_duplicates(db, stored, filled.full, "revision" not in filled.empty, filled.empty)
    accepted, updates = (distinct, None) if counted_since is None else as_increases(db, distinct)
    accepted = join_legs(db, accepted, filled.empty)
    return Reading(Records(accepted, filled.empty), stored, distinct, repeats, withdrawn, updates)


def define_sources(db: Database, rows: Relation | str) -> None:
    """Defines the enum that holds the `source` of these rows."""
    db.define_enum(ENUMS["source"], f"select distinct source from {rows}")


def as_enum(column: str) -> str:
    """A usage column for a select list, as an enum if it has one."""
    # Unlike a cast, try_cast is worked out once for each entry of a file's dictionary.
    return f"try_cast({column} as {ENUMS[column]}) as {column}" if column in ENUMS else column


def _stored(
    db: Database, files: Sequence[Path], conditions: list[str], own_lines: list[str]
) -> tuple[Relation, Filling]:
    scan, filled = usage_scan(files), filling(db, files)
    define_sources(db, scan)
    wanted: Relation | str = f"{scan}\nwhere {' and '.join(conditions + own_lines)}"
    if own_lines and _hold_mostly_others(db, files, " and ".join(own_lines)):
        # Rating scans its records three times; the other lines' are then read only once.
        given = (as_enum(name) for name in USAGE_COLUMNS if name not in filled.empty)
        wanted = db.table_as_written("picked", f"select {', '.join(given)}\nfrom {wanted}")
    # Most feeds leave most columns empty, and a constant costs nothing to read.
    columns = (f"null::{t} as {name}" if name in filled.empty else name for name, t in USAGE_COLUMNS.items())
    return db.view("stored", f"select {', '.join(columns)}\nfrom {wanted}"), filled


def _hold_mostly_others(db: Database, files: Sequence[Path], is_own: str) -> bool:
    """Whether the files are large and most of their rows belong to other lines.

    Only the largest file is counted, since counting in all of them costs a third of what picking saves.
    """
    sizes = {path: path.stat().st_size for path in files}
    if sum(sizes.values()) <= BYTES_WORTH_PICKING:
        return False
    largest = usage_scan([max(sizes, key=sizes.__getitem__)])
    return bool(db.value(f"select count(*) filter ({is_own}) < 0.6 * count(*) from {largest}"))
