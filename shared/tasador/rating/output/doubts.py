"""The doubts that only rating can raise, because it sees a line's records from all files together."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from tasador.model.doubts import EXAMPLES_KEPT, Doubt
from tasador.model.period import Period
from tasador.rating.records.accepted import Records
from tasador.rating.records.legs import LEG_FIELDS, LEG_NAMES
from tasador.sql.database import Database, parquet_scan, quoted

DOUBTS = "doubts.parquet"


class Cases(NamedTuple):
    """The records about which one thing was assumed."""

    query: str
    """Gives a row for each: the record's `line`, `source` and `source_row`, and an `example` text.

    It must keep to the period being rated, and `assumed` should name that period.
    """
    cause: str
    assumed: str
    remedy: str


def write_doubts(db: Database, found: Iterable[Cases], folder: Path) -> None:
    """Writes DOUBTS, with a row for each line and file that has cases. With no query there is none."""
    queries = [
        f"""select line, source::varchar as source, {quoted(cases.cause)} as cause,
                   {quoted(cases.assumed)} as assumed, {quoted(cases.remedy)} as remedy,
                   min(source_row) as first_row, count(*) as cases, min(example, {EXAMPLES_KEPT}) as examples,
                   (sum(md5_number_lower(example)) % {2**63})::bigint as fingerprint
            from ({cases.query}) group by all"""
        for cases in found
    ]
    if queries:
        db.run(f"copy ({' union all '.join(queries)}) to {quoted(folder / DOUBTS)}")


def read_doubts(db: Database, folder: Path) -> tuple[Doubt, ...]:
    """One doubt for each assumption and file in the folder's DOUBTS."""
    if not (folder / DOUBTS).exists():
        return ()
    rows = db.named_rows(
        f"""select cause, source, assumed, remedy, min(first_row) as row, sum(cases) as count,
                   list_sort(flatten(min(examples, {EXAMPLES_KEPT})))[:{EXAMPLES_KEPT}] as examples,
                   sum(fingerprint) as fingerprint
            from {parquet_scan([folder / DOUBTS])} group by all order by all"""
    )
    return tuple(map(Doubt.model_validate, rows))


def leg_doubts(db: Database, period: Period, records: Records, since: int, until: int) -> Iterator[Cases]:
    """The legs in [since, until) that are billed beside a linked one much like them."""
    if LEG_FIELDS.issubset(records.empty_columns):
        return
    # Rows are compared in full only where they share a name, which few do once legs are joined.
    shared = db.table(
        "shared_leg_names",
        f"""select name from (select hash(line, leg) as name
                              from (select line, unnest({LEG_NAMES}) as leg from {records.rows})
                              where leg is not null)
            group by name having count(*) > 1""",
    )
    if not db.has_rows(shared):
        return
    yield Cases(
        f"""with names as materialized (
                from (select *, unnest({LEG_NAMES}) as leg from {records.rows})
                semi join {shared} on name = hash(line, leg))
            select distinct line, b.source, b.source_row,
                   concat('line ', line, ' at ', make_timestamp(b.started_at * 1000000), ' UTC: ',
                          b.duration_s, ' s to ', b.peer, ' beside ', a.duration_s, ' s to ', a.peer)
                       as example
            from names a join names b using (line, leg, direction)
            where (a.started_at, a.duration_s, a.peer) < (b.started_at, b.duration_s, b.peer)
              and right(a.peer, 7) = right(b.peer, 7) and b.started_at < a.started_at + a.duration_s
              and coalesce(a.leg_id, a.linked_leg, b.leg_id, b.linked_leg) is not null
              and b.started_at >= {since:d} and b.started_at < {until:d}""",
        "legs_disagree",
        f"linked legs of {period} differ in their times or peers, so each is billed as a call",
        "If they are one call, `tasador withdraw` the file and send it again with a `skip` for one leg.",
    )


def conflict_doubts(period: Period, conflicts: Path) -> Iterator[Cases]:
    """The copies that are billed though others give a larger quantity."""
    quantity = "concat_ws(', ', duration_s || ' s', bytes || ' bytes', chars || ' characters')"
    yield Cases(
        f"""select line, arg_min(source, preference) as source, arg_min(source_row, preference) as source_row,
                   concat('line ', line, ' at ', make_timestamp(started_at * 1000000), ' UTC: ',
                          first({quantity} order by preference), ' against ',
                          last({quantity} order by preference)) as example
            from {parquet_scan([conflicts])} group by conflict, line, started_at""",
        "conflicting_copies",
        f"records of {period} came more than once with different quantities, and the smallest is billed",
        "If the larger is right, `tasador withdraw` each file with the smaller, as `suspense` lists them, "
        "and upload it again without that row.",
    )
