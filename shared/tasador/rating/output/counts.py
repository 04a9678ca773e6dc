"""Counts a rating's records by line, so that a later close can replace some lines' counts."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tasador.model.ledger.record_counts import EXAMPLES_KEPT, Cause, RecordCounts, add_counts
from tasador.rating.output.doubts import read_doubts
from tasador.sql.database import Database, parquet_scan

COPIES, OUTCOMES = "copies.parquet", "outcomes.parquet"


def outcomes_by_line(records: Sequence[Path]) -> str:
    """A query for the number and size of the rated records of each line, by outcome."""
    return f"""select account, line, outcome, reason, count(*) as records,
                      coalesce(sum(duration_s) filter (service = 'voice'), 0)::decimal(38) as voice_s,
                      coalesce(sum(bytes) filter (service = 'data'), 0)::decimal(38) as data_bytes
               from {parquet_scan(records)} where layer = 0 group by all"""


def count_outcomes(db: Database, outcomes: str, by: str = "''") -> dict[str, RecordCounts]:
    """Adds up the rows of `outcomes_by_line` for each value of the expression `by`."""
    found = defaultdict(list)
    for key, outcome, reason, records, voice_s, data_bytes, lines in db.rows(
        f"""with by_line as (
                select {by} as key, outcome, coalesce(reason, '') as reason, line, sum(records) as records,
                       sum(voice_s) as voice_s, sum(data_bytes) as data_bytes
                from ({outcomes}) group by all)
            select key, outcome, reason, sum(records), sum(voice_s)::hugeint, sum(data_bytes)::hugeint,
                   min(line, {EXAMPLES_KEPT})
            from by_line group by all"""
    ):
        is_stuck = outcome in ("held", "uncovered")
        causes = (Cause(outcome=outcome, reason=reason, records=records, lines=lines),) if is_stuck else ()
        found[key].append(
            RecordCounts(outcomes={outcome: records}, voice_s=voice_s, data_bytes=data_bytes, causes=causes)
        )
    return {key: add_counts(parts) for key, parts in found.items()}


def count_shard(db: Database, folder: Path) -> RecordCounts:
    """The record counts and doubts of the shard whose line results are in a folder."""
    [(stored, accepted, conflicts)] = db.rows(
        f"""select coalesce(sum(stored), 0), coalesce(sum(accepted), 0), coalesce(sum(conflicts), 0)
            from {parquet_scan([folder / COPIES])}"""
    )
    copies = RecordCounts(
        stored=stored, duplicate=stored - accepted, conflicts=conflicts, doubts=read_doubts(db, folder)
    )
    return add_counts([copies, *count_outcomes(db, f"from {parquet_scan([folder / OUTCOMES])}").values()])
