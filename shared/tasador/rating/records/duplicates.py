"""Keeps one copy of each record that arrived more than once.

What makes two rows the same record, and what makes them disagree, follows from `model.records.usage_fields`.
"""

from collections.abc import Collection
from typing import NamedTuple

from tasador.model.records.tables import USAGE_ENUMS
from tasador.model.records.usage_fields import DETAIL_FIELDS, IDENTITY_FIELDS, QUANTITY_FIELDS
from tasador.sql.database import Database
from tasador.sql.relation import Relation
from tasador.sql.tracing import step

_LONG_LINE = r"[1-9]\d{10,14}"
_TWO_DIGIT_CODE = r"(?:2[07]|3[0-469]|4[013-9]|5[1-8]|6[0-6]|8[1246]|9[0-58])\d*"
_LENT = f"""left(line, case when regexp_full_match(line, '{_TWO_DIGIT_CODE}') then 2
                           when left(line, 1) in ('1', '7') then 1 else 3 end)"""
# In format 1 any long id lent its first digits to its peers as a calling code. Peers are compared in that
# spelling, so that such a record is recognised when it comes again.
_PEER = f"""case when peer < '1' then peer
                 when not (regexp_full_match(line, '{_LONG_LINE}') and regexp_full_match(peer, '[1-9]\\d*'))
                     then peer
                 when strlen(peer) = strlen(line) - strlen({_LENT}) then '+' || {_LENT} || peer
                 when strlen(peer) = strlen(line) and starts_with(peer, {_LENT}) then '+' || peer
                 else peer end"""
# Enums are taken as text, so that a record has one hash whichever way it was read.
_COMPARED = {name: f"{name}::varchar" for name in USAGE_ENUMS} | {"peer": _PEER}
_IDENTITY = ", ".join(_COMPARED.get(name, name) for name in IDENTITY_FIELDS)
# The smaller quantity is billed, and a message without a length counts as the shortest.
# The other columns only make the choice the same in any order of files.
_PREFERENCE = (*QUANTITY_FIELDS, "peer", *DETAIL_FIELDS, "counted_since", "source", "source_row")
_ORDERS = {"chars": "chars nulls first", "peer": "peer desc"}
# Where exports supersede each other the highest revision is billed, and with none given the largest.
_LATEST = "revision desc, if(revision = 0, row(duration_s, bytes, cost), null) desc"


class Deduplicated(NamedTuple):
    """Both relations have the usage columns, `copies` and `conflict`."""

    distinct: Relation
    """Each record once."""
    repeats: Relation
    """Every copy of the records that may have several."""


@step("duplicates")
def drop_duplicates(
    db: Database,
    stored: Relation,
    full_columns: Collection[str],
    has_revisions: bool = True,
    empty_columns: Collection[str] = (),
) -> Deduplicated:
    """Finds the suspects by their time and a cheap hash, and compares only those in full.

    `full_columns` are the ones that have a value in every row, and `empty_columns` in none.
    """
    # A slot is quicker to read than a line, but a checkpoint's rows have none.
    telling = "slot, record_id" if {"slot", "record_id"} <= set(full_columns) else "line, record_id"
    suspects = db.table(
        "suspects",
        f"""select started_at as suspect_at, hash({telling}) as suspect_hash
            from {stored} group by all having count(*) > 1""",
    )
    is_suspect = f"suspect_at = started_at and suspect_hash = hash({telling})"
    singles = f"select *, 1 as copies, null::bigint as conflict from {stored}"
    if not db.has_rows(suspects):
        return Deduplicated(db.view("distinct_records", singles), db.table("repeats", f"{singles} limit 0"))
    order, disagree = _comparison(has_revisions, empty_columns)
    repeats = db.table_as_written(
        "repeats",
        f"""select *, row_number() over copies_of as preference, (count(*) over copies_of)::integer as copies,
                   case when {disagree} then (hash({_IDENTITY}) >> 1)::bigint end as conflict
            from (from {stored} semi join {suspects} on suspect_at = started_at)
            semi join {suspects} on {is_suspect}
            window copies_of as (partition by {_IDENTITY}
                                 order by {order}
                                 rows between unbounded preceding and unbounded following)""",
    )
    distinct = db.view(
        "distinct_records",
        f"""{singles} anti join {suspects} on {is_suspect}
            union all
            select * exclude (preference) from {repeats} where preference = 1""",
    )
    return Deduplicated(distinct, repeats)


def _comparison(has_revisions: bool, empty_columns: Collection[str]) -> tuple[str, str]:
    """SQL for the order of a record's copies, and for whether they disagree in the window `copies_of`."""
    order = ", ".join(_ORDERS.get(name, name) for name in _PREFERENCE if name not in empty_columns)
    quantities = ", ".join(name for name in QUANTITY_FIELDS if name not in empty_columns) or "0"
    first, last = (f"{end}(row({quantities})) over copies_of" for end in ("first", "last"))
    if has_revisions:
        order = f"{_LATEST}, {order}"
        # A superseded copy is in conflict with nothing, but copies of the winning revision may be.
        last = f"""case when max(revision) over copies_of is null then {last}
                        when max(revision) over copies_of = 0 then {first}
                        else arg_max(row({quantities}), row(coalesce(revision, -1), {quantities}))
                             over copies_of end"""
    return order, f"{first} is distinct from {last}"
