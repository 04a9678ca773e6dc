"""Our rated records against the other party's."""

from collections import Counter
from decimal import Decimal
from fractions import Fraction
from itertools import islice
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from tasador.errors import Refusal
from tasador.files.rows import normal_name
from tasador.inquiry.billed import Billed
from tasador.inquiry.disputes import AMOUNT_COLUMNS, Difference, Reconciliation, Tolerances, summarise
from tasador.intake.reading import read_upload
from tasador.model.money import TICK_DECIMALS, from_ticks, plain, to_ticks
from tasador.model.period import local_text
from tasador.model.records.feeds import Feed
from tasador.model.statement import Statement
from tasador.sql.database import Database, usage_scan

_SHOWN_REJECTS = 100
_CALL = "line, service, direction, peer"
_SIDE = f"""{_CALL}, record_id, started_at, source_row,
            case when service in ('voice', 'video') then duration_s
                 when service = 'data' then coalesce(bytes, duration_s) end as used"""


def reconcile_records(billed: Billed, account: str, file: Path, tolerances: Tolerances) -> Reconciliation:
    """Compare an account's rated records with the other party's file of usage."""
    db, statement = billed.session.db, billed.statement(account)
    _load_ours(billed, statement)
    unread = _load_theirs(billed, file)
    _pair(db, tolerances.time_s)
    rows = db.rows(
        """with compared as (
               select case when t.id is null then 'only_ours' when o.id is null then 'only_theirs'
                           when abs(o.used - t.used) > $quantity then 'quantity'
                           when abs(o.amount - t.amount) > $amount then 'price' end as kind,
                      coalesce(o.line, t.line), coalesce(o.service, t.service), coalesce(o.peer, t.peer),
                      coalesce(o.record_id, t.record_id), coalesce(o.started_at, t.started_at),
                      t.source_row, o.used, t.used, o.amount, t.amount
               from ours o left join pairs on o.id = pairs.our_id full join theirs t on t.id = pairs.their_id)
           from compared where kind is not null order by all""",
        quantity=int(tolerances.quantity),
        amount=int(to_ticks(tolerances.amount)),
    )
    differences = [_difference(row, ZoneInfo(statement.timezone)) for row in rows]
    matched = db.value("select count(*) from pairs") - sum(
        d.kind in ("quantity", "price") for d in differences
    )
    return Reconciliation.model_validate(
        {"account": account, "period": str(billed.period), "currency": statement.currency, "by": "record"}
        | {"matched": matched, "unread": unread}
        | summarise(differences)
    )


def _load_ours(billed: Billed, statement: Statement) -> None:
    """Make the table `ours`, with one row for each record.

    A record priced on a total has an amount only where its rule came to one plain price.
    """
    db, tariff = billed.session.db, billed.session.inputs.tariffs[statement.tariff]
    counts = Counter((line.rule, line.version) for line in statement.lines)
    prices = []
    for line in statement.lines:
        rate = tariff.labelled(line.version).rates.get(line.rule)
        if rate and counts[line.rule, line.version] == 1 and rate.total == "period" and not rate.round_total:
            if rate.free_share and not line.amount:
                prices.append((line.rule, line.version, 0, 1))
            elif line.unit_price is not None and not (rate.free_share and rate.free_share.beyond == "excess"):
                prices.append(
                    (
                        line.rule,
                        line.version,
                        *Fraction(to_ticks(line.unit_price), rate.per.size).as_integer_ratio(),
                    )
                )
    db.load(
        "total_prices",
        {"rule": "varchar", "version": "varchar", "ticks": "hugeint", "per": "hugeint"},
        prices,
    )
    db.run(
        f"""create or replace table ours as
            with layers as (
                select {_SIDE}, source,
                       case when outcome in ('memo', 'uncovered', 'held') then 0
                            else coalesce(amount, (2 * (quantity - included) * ticks + per) // (2 * per))
                       end as amount
                from {billed.records_with(statement.account)} r
                left join total_prices p on r.rule = p.rule and r.version is not distinct from p.version
                where account = $account)
            select * exclude (amount), if(count(amount) = count(*), sum(amount), null)::bigint as amount
            from layers group by all""",
        account=statement.account,
    )
    db.run(
        """create or replace table ours as
           select *, row_number() over (order by source, source_row) as id from ours"""
    )


def _load_theirs(billed: Billed, file: Path) -> list[str]:
    """Their file is read as usage is, under the feed for its name, with its amount in the place of `cost`."""
    db, key = billed.session.db, f"inbox/cdr/{file.name}"
    feed = billed.session.inputs.settings.feed_for(key)
    with read_upload(file, key, "usage", _with_amount(file, key, feed)) as reading:
        if reading.refused:
            raise Refusal(f"{file.name}: {reading.refused}")
        rows = usage_scan(staged.path for _, staged in reading.parts)
        db.run(
            f"create or replace table theirs as select {_SIDE}, cost as amount, source_row as id from {rows}"
        )
        unread = [f"row {reject.row}: {reject.detail}" for reject in islice(reading.rejects, _SHOWN_REJECTS)]
        more = reading.rejects.count - len(unread)
    return unread + ([f"and {more:,} more rows"] if more else [])


def _with_amount(file: Path, key: str, feed: Feed) -> Feed:
    if "cost" in feed.columns:
        return feed
    with read_upload(file, key, "usage", feed) as reading:
        names = {
            normal_name(name): name for source in reading.sources for name in source.file_format.cells.names
        }
    column = next((names[name] for name in AMOUNT_COLUMNS if name in names), None)
    return feed.model_copy(update={"columns": feed.columns | {"cost": (column,)}}) if column else feed


def _pair(db: Database, time_s: int) -> None:
    """Make the table `pairs`, which matches our records with theirs.

    Records pair by id and start, then by id, then as the same call at the same instant, then at the
    nearest.
    """
    db.run("create or replace table pairs (our_id bigint, their_id bigint)")
    db.run("create or replace view our_rest as from ours anti join pairs on id = our_id")
    db.run("create or replace view their_rest as from theirs anti join pairs on id = their_id")
    by_id = "line, service, direction, record_id"
    for key in (f"{by_id}, started_at", by_id, f"{_CALL}, started_at, used", f"{_CALL}, started_at"):
        has_key = "record_id is not null" if "record_id" in key else "true"
        numbered = f"""select id, ({key}) as key,
                              row_number() over (partition by {key} order by started_at, used, id) as nth"""
        db.run(
            f"""insert into pairs select o.id, t.id
                from ({numbered} from our_rest where {has_key}) o
                join ({numbered} from their_rest where {has_key}) t
                  on o.key is not distinct from t.key and o.nth = t.nth"""
        )
    nearest = f"""
        insert into pairs select our_id, their_id from (
            select o.id as our_id, t.id as their_id, abs(o.started_at - t.started_at) as apart_s
            from (select *, ({_CALL}) as key from our_rest) o
            join (select *, ({_CALL}) as key from their_rest) t on o.key is not distinct from t.key
            where abs(o.started_at - t.started_at) <= $time_s)
        qualify row_number() over (partition by our_id order by apart_s, their_id) = 1
            and row_number() over (partition by their_id order by apart_s, our_id) = 1"""
    while time_s and db.value(nearest, time_s=time_s):
        pass


def _difference(row: tuple[Any, ...], zone: ZoneInfo) -> Difference:
    kind, line, service, peer, record_id, started_at, their_row, our_used, their_used, *ticks = row
    ours, theirs = (None if t is None else Decimal(plain(from_ticks(t, TICK_DECIMALS))) for t in ticks)
    own, other = (
        (Decimal(0) if kind == "only_theirs" else ours),
        (Decimal(0) if kind == "only_ours" else theirs),
    )
    return Difference(
        kind=kind,
        item=" ".join(filter(None, [record_id, line, service, peer, local_text(started_at, zone)])),
        their_row=their_row,
        our_quantity=our_used,
        their_quantity=their_used,
        our_amount=ours,
        their_amount=theirs,
        difference=None if own is None or other is None else other - own,
    )
