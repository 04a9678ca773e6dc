"""One line's state, from the live table or calculated from the workspace."""

from typing import Literal, NamedTuple

from tasador.errors import Refusal
from tasador.intake.fields.numbers import line_steps
from tasador.intake.fields.times import time_checks, time_steps
from tasador.intake.sql import QuerySession, chain
from tasador.live.lag.backlog import exact_record
from tasador.live.table import ACCOUNT_PREFIX
from tasador.live.view import local_time
from tasador.model.records.feeds import Feed
from tasador.model.records.shards import SLOTS, Shard, slot_of
from tasador.model.settings import Settings
from tasador.rating.state import LineState, timelines_at
from tasador.rating.state.at_instant import states_with_accounts
from tasador.rating.state.model import Spend
from tasador.sql.database import Database, open_database
from tasador.steps.inputs import RatingSession, load_inputs, open_session
from tasador.storage.store import Store


class _Found(NamedTuple):
    state: LineState
    at: int
    source: Literal["live", "calculated"]


class FoundLine(_Found):
    """A line's state at an instant, and whether it was read from the live table or calculated."""

    # Not an item of the tuple, which programs unpack into three.
    account_spend: Spend | None = None
    """The charges of the account's lines together, if the account has a spend limit."""


def find_line(store: Store, spelling: str, time_text: str | None, now: int) -> FoundLine:
    """A line's state at a time, or now.

    It is read from the live table where possible. Otherwise it is calculated, which also tells why a line
    has no state.
    """
    if time_text is None and store.location.startswith("s3://") and (found := _read_live(store, spelling)):
        return found
    with open_session(load_inputs(store)) as session:
        line = canonical_line(session.db, spelling)
        at = now if time_text is None else _instant(session.db, session.inputs.settings, time_text)
        shard, alert = Shard(slot_of(line), SLOTS), session.inputs.settings.daily_spend_alert
        states, accounts = states_with_accounts(
            session.subscription_index, session.usage, [line], at, shard, alert
        )
        if line not in states:
            raise Refusal(_why_absent(session, line, at))
        found = FoundLine(states[line], at, "calculated")
        found.account_spend = accounts.get(found.state.account)
        return found


def _read_live(store: Store, spelling: str) -> FoundLine | None:
    # Imported here so that a folder never pays for loading boto3.
    from tasador.live.dynamo import NoTable, live_of

    with open_database() as db:
        line = canonical_line(db, spelling)
    live = live_of(store)
    try:
        record = exact_record(store, live, line) if live else None
    except NoTable:
        return None
    if live is None or record is None or record.state is None or record.fault:
        return None
    found = FoundLine(record.state, record.at, "live")
    if record.state.spend and record.state.spend.account_limit is not None:
        key = ACCOUNT_PREFIX + record.state.account
        account = live.records([key]).get(key)
        found.account_spend = account.spend if account else None
    return found


def canonical_line(db: Database, spelling: str) -> str:
    """A line's number or id in the form in which ingesting stores it."""
    if not spelling.strip() or not "".join(spelling.split()).isprintable():
        raise Refusal(f"{spelling!r} is not a line: expected a number or an id")
    sql = chain("select $text as line_text", line_steps(None))
    return str(db.value(f"select line from ({sql})", text=spelling.strip()))


def _instant(db: Database, settings: Settings, text: str) -> int:
    feed = Feed(path="", timezone=settings.timezone)
    steps = time_steps(QuerySession(db), feed, settings.date_order)
    is_bad = " or ".join(f"({c.condition})" for c in time_checks("--at", feed, settings.date_order))
    sql = chain("select $text as time_text", steps)
    instant = db.value(f"select if({is_bad}, null, instant) from ({sql})", text=text.strip())
    if instant is None:
        raise Refusal(f"--at {text!r}: expected a date and time from 1980 to 2099, like 2025-03-31T23:59:00")
    return int(instant)


def _why_absent(session: RatingSession, line: str, at: int) -> str:
    subscription_index = session.subscription_index
    orders = subscription_index.orders.of_line(line)
    if not orders:
        return f"unknown line {line}: no ingested order names it"
    if orders[0].at > at:
        return f"line {line} has no order before {local_time(orders[0].at, subscription_index.timezone)}"
    account = subscription_index.accounts.get(orders[0].account)
    if account and account.tariff in session.inputs.broken:
        return f"line {line} has no state: {session.inputs.broken[account.tariff]}"
    timeline = timelines_at(subscription_index, [line], at)[line]
    causes = [
        str(timeline.fault or ""),
        *(verdict.message for verdict in timeline.verdicts if verdict.refused),
    ]
    return f"line {line} is not activated: {next(filter(None, causes), 'it has no activate order by then')}"
