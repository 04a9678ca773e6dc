"""The doubts about sessions: counters that fell, ids that mislead, and rows that came again."""

from collections.abc import Iterator

from tasador.model.period import DAY_S, Period
from tasador.rating.guiding.segments import Phase
from tasador.rating.output.doubts import Cases
from tasador.rating.records.accepted import Reading
from tasador.rating.records.running_totals import GUESSES, SAME_START_S
from tasador.sql.database import Database
from tasador.sql.relation import Relation

_PLACE = "'line ', line, ' at ', make_timestamp(started_at * 1000000), ' UTC: '"
_REMEDY = (
    "Have the access server send gigawords, Event-Timestamp and a new id for each session. If the bytes "
    "billed are right, accept this doubt; if not, `tasador withdraw` the file and upload it mended."
)


def session_doubts(db: Database, period: Period, reading: Reading, spans: Relation) -> Iterator[Cases]:
    """`spans` says which stretch of each line's time lies in the period."""

    def within(rows: str) -> str:
        return f"""(select r.* from ({rows}) r semi join {spans} s
                      on r.line = s.line and started_at >= s.low and started_at < s.high
                     and s.phase = {Phase.WITHIN:d})"""

    if reading.updates is not None:
        guessed = within(f"from {reading.updates} where guess is not null")
        for (guess,) in db.rows(f"select distinct guess from {guessed} order by guess"):
            yield Cases(
                f"""select line, source, source_row,
                           concat({_PLACE}, bytes, ' bytes billed for session ', session_id) as example
                    from {guessed} where guess = '{guess}'""",
                "session_counters",
                f"in {period}, {GUESSES[guess]}",
                _REMEDY,
            )
        yield Cases(
            f"""select line, source, source_row, concat({_PLACE}, bytes, ' bytes') as example
                from {within(_also_in_updates(reading))}""",
            "session_reported_twice",
            f"sessions of {period} are in a RADIUS detail file too, and both are billed",
            "Upload the table or the detail files, and `tasador withdraw` the other.",
        )
    if "revision" not in reading.accepted.empty_columns:
        moved = f"""select line, started_at, record_id, source, source_row
                    from {reading.distinct} where revision is not null and record_id is not null
                    window same_id as (partition by line, service, direction, record_id order by started_at)
                    qualify started_at < lag(started_at + coalesce(duration_s, {DAY_S})) over same_id"""
        yield Cases(
            f"select line, source, source_row, concat({_PLACE}, record_id) as example from {within(moved)}",
            "superseded_row_moved",
            f"rows of {period} overlap one with the same id and another start or peer, and both are billed",
            "If they are one session, `tasador withdraw` the file and upload it without the outdated row.",
        )


def _also_in_updates(reading: Reading) -> str:
    """SQL for the whole sessions, such as `radacct` has, that also came as running totals.

    Such a row begins with the session of the updates, or has its id and overlaps it. The ids are compared
    without their access servers, which an export may leave out.
    """
    return f"""
        select whole.*
        from (from {reading.distinct} where counted_since is null and service = 'data') whole
        semi join (select line, session_id, counter_id[strpos(counter_id, '/') + 1:] as short_id,
                          min(started_at - duration_s) as began, max(started_at) as ended
                   from {reading.distinct} where counted_since is not null group by all) counted
          on whole.line = counted.line
         and (abs(whole.started_at - began) <= {SAME_START_S} and whole.revision is not null
              or whole.started_at < ended and began < whole.started_at + coalesce(whole.duration_s, 1)
                 and (ends_with('/' || whole.record_id, '/' || short_id)
                      or ends_with('/' || whole.record_id, '/' || counted.session_id)))"""
