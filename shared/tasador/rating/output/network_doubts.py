"""The doubts about a mobile network's records: traffic that two nodes report, and costs in other money."""

from collections.abc import Iterator

from tasador.model.period import Period
from tasador.rating.guiding.guide import Guiding
from tasador.rating.guiding.segments import Phase
from tasador.rating.output.doubts import Cases
from tasador.rating.records.accepted import Records
from tasador.sql.database import Database

_PLACE = "'line ', r.line, ' at ', make_timestamp(started_at * 1000000), ' UTC: '"
_IN_PERIOD = f"r.line = s.line and started_at >= s.low and started_at < s.high and s.phase = {Phase.WITHIN:d}"


def network_doubts(db: Database, period: Period, records: Records, guiding: Guiding) -> Iterator[Cases]:
    if "cost_currency" not in records.empty_columns:
        yield from _other_currencies(db, period, records, guiding)
    if {"imsi", "session_id", "bytes"}.isdisjoint(records.empty_columns):
        yield from _reported_twice(db, period, records, guiding)


def _other_currencies(db: Database, period: Period, records: Records, guiding: Guiding) -> Iterator[Cases]:
    currencies = db.load(
        "tariff_currencies",
        {"tariff": "integer", "currency": "varchar"},
        ((number, tariff.currency) for number, tariff in enumerate(guiding.codes.tariffs)),
    )
    yield Cases(
        f"""select r.line, source, source_row,
                   concat({_PLACE}, cost_currency, ' under a tariff in ', currency) as example
            from {records.rows} r join {guiding.lines.spans} s on {_IN_PERIOD}
            join {currencies} c on c.tariff = s.tariff
            where cost > 0 and upper(cost_currency) <> currency""",
        "cost_in_other_currency",
        f"costs of {period} are not in their tariff's currency, and a rate that passes them on takes them "
        "as if they were",
        "Give the file's feed the exchange rate and the tariff's currency, as in `units: {cost: 21.5}` and "
        "`constants: {cost_currency: MXN}`. Then `tasador withdraw` the file and upload it under a new name.",
    )


def _reported_twice(db: Database, period: Period, records: Records, guiding: Guiding) -> Iterator[Cases]:
    """The records of an SGW or a TAP batch that overlap one from another kind of node."""
    nodes = f"""select line, started_at, started_at + greatest(duration_s, 1) as ended_at,
                       left(session_id, 3) as node, source, source_row
                from {records.rows} where left(session_id, 4) in ('pgw/', 'sgw/', 'tap/')"""
    if db.value(f"select count(distinct node) from ({nodes})") < 2:
        return
    is_other = {"sgw": "node = 'pgw'", "tap": "node <> 'tap'"}
    overlaps = " or ".join(
        f"""node = '{node}' and (max(ended_at) filter ({other}) over earlier > started_at
                                 or min(started_at) filter ({other}) over later < ended_at)"""
        for node, other in is_other.items()
    )
    yield Cases(
        f"""select line, source, source_row, concat({_PLACE}, 'a record from ', upper(node)) as example
            from (from ({nodes})
                  window by_time as (partition by line order by started_at),
                         earlier as (by_time range between unbounded preceding and current row),
                         later as (by_time range between current row and unbounded following)
                  qualify {overlaps}) r
            semi join {guiding.lines.spans} s on {_IN_PERIOD}""",
        "traffic_reported_twice",
        f"data of {period} overlaps what another kind of node reports for the same line, and both are billed",
        "Leave one out with a feed's `skip`, such as `{kind: sgw}`. Then `tasador withdraw` that file and "
        "upload it under a new name.",
    )
