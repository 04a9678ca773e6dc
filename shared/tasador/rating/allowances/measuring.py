"""Works out each record's quantity in its rate's unit, rounded to the rate's increments."""

from collections.abc import Collection
from typing import NamedTuple

from tasador.rating.calendar import SLOT_S
from tasador.rating.pricing.term_tables import TermTables
from tasador.sql.database import Database
from tasador.sql.relation import Relation
from tasador.sql.tracing import step

# What is billed for `used` units: up to `covered` in steps, then at least `first`, then steps again.
_BILLABLE = """
create or replace macro billable(used, covered, first, step) as
    case when step = 1 and first = 0 then used
         when used <= covered then least((used + step - 1) // step * step, covered)
         else covered + first + (greatest(used - covered - first, 0) + step - 1) // step * step end"""

_MEASURES = {"s": "duration_s", "B": "bytes"}
_EVENTS = """case when service in ('voice', 'video') then (duration_s > 0)::bigint
                  when service = 'data' then (coalesce(bytes, duration_s) > 0)::bigint
                  else coalesce(greatest((chars + chars_per_event - 1) // chars_per_event, 1), 1) end"""

SESSION_KEY = "md5_number_lower(concat_ws(chr(31), session_id, rule, promotional, session_end))"
"""Key shared by the partial records of one session, which are rounded together. Checkpoints store it."""


class Measured(NamedTuple):
    """The records with their quantities."""

    quantities: Relation
    """A row for each record and layer, with its term, its `quantity`, and what its session had `before`."""
    sessions: Relation | None
    """Those of the rows that are rounded by session, with `used`, `session_key` and `session_end`."""


@step("measure")
def measure(db: Database, guided: Relation, terms: TermTables, carried: Relation | None = None) -> Measured:
    """Gives each record a row for each of its layers. Sessions go on from their totals in `carried`."""
    db.run(_BILLABLE)
    layered = db.view(
        "layered",
        f"""select *, {_used_sql(terms.units)} as used
            from (select {guided}.*, resolution, layer, {terms.columns_sql}
                  from {guided} join {terms.layers} using (rating_key) join {terms.terms} using (term))""",
    )

    def billable(used: str) -> str:
        return terms.stretches.billable(used, f"billable({used}, covered, first, step)")

    if not terms.has_sessions:
        by_record = f"select *, 0 as before, {billable('used')} as quantity from {layered}"
        return Measured(db.view("measured", by_record), None)
    sessions = db.view(
        "session_records",
        f"""select {layered}.*, if(round_by = 'session_day', next_day, next_period) as session_end,
                   {SESSION_KEY} as session_key
            from {layered} left join {terms.days}
              on {terms.days}.days = {layered}.days and time_slot = started_at // {SLOT_S}
            where round_by <> 'record' and session_id is not null""",
    )
    # Rounding the running total gives each partial record its part, and the session is rounded once.
    by_session = f"""select {layered}.*,
                   if(earlier is null, 0, {billable("earlier")}) as before,
                   {billable("coalesce(earlier, 0) + used")} - before as quantity
            from {layered} left join {_session_parts(db, sessions, terms, carried)} using (id, layer)"""
    return Measured(db.view("measured", by_session), sessions)


def _used_sql(units: Collection[str]) -> str:
    """How many of its rate's units a record has. Without a rate it means nothing, and `billable` gives NULL.

    It names only the units in use, and has no NULL branch. DuckDB then knows the quantities' range, and drops
    the checks for overflow that cannot fail, which are about a third of what pricing costs.
    """
    *others, (_, last) = [(unit, _MEASURES.get(unit, _EVENTS)) for unit in sorted(units) or ["s"]]
    branches = " ".join(f"when '{unit}' then {used}" for unit, used in others)
    return f"case unit {branches} else {last} end" if others else last


def _session_parts(db: Database, sessions: Relation, terms: TermTables, carried: Relation | None) -> Relation:
    """A row for each record and layer whose session had used something `earlier`."""
    total = f"""(select coalesce(any_value(carried), 0) from {carried} c
                 where c.line = {sessions}.line and c.session_key = {sessions}.session_key)"""
    return db.table_as_written(
        "session_parts",
        f"""select id, layer, (sum(used) over session - used + {total if carried else 0})::bigint as earlier
            from {sessions}
            -- A number sorts quicker than a rule's id.
            join (select term, min(term) over (partition by rule) as rule_number from {terms.terms})
              using (term)
            window session as (partition by line, session_id, rule_number, promotional, session_end
                               order by started_at, record_id, used, copy, peer, service, direction
                               rows unbounded preceding)
            qualify earlier > 0""",
    )
