"""A line's state as people and their scripts read it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from decimal import Decimal
from typing import Any
from zoneinfo import ZoneInfo

from tasador.model.money import TICK_DECIMALS, TICKS
from tasador.model.period import FOREVER
from tasador.rating.state import LineState, Quota
from tasador.rating.state.model import Spend

_INSTANTS = (
    "cycle_start",
    "cycle_end",
    "changes_at",
    "start",
    "end",
    "warned_at",
    "exhausted_at",
    "until",
    "surge_at",
)
_AMOUNTS = ("charges", "limit", "account_limit", "surge")
_ESTIMATES = {
    "tiers": "tiers go by this line's usage of the rate alone",
    "free_share": "a free share is charged in full",
    "cycle": "a cycle's total counts from the start of the period",
    "pool": "the account's pooled allowances are not taken off",
}
_UNITS = {"B": "bytes", "s": "seconds", "event": "events", "ticks": "money"}


def local_time(instant: int | None, zone: ZoneInfo) -> str | None:
    return (
        None if instant is None or instant >= FOREVER else datetime.fromtimestamp(instant, zone).isoformat()
    )


def line_view(state: LineState, at: int, account: Spend | None = None) -> dict[str, Any]:
    """Times are ISO 8601 in the tariff's zone. `account` has the charges of an account with a limit."""
    zone = ZoneInfo(state.timezone)
    quotas = [quota_view(quota, zone) for quota in state.quotas]
    spend = spend_view(state.spend, zone) if state.spend else None
    own: dict[str, Any] = {"quotas": quotas, "spend": spend, "at": local_time(at, zone)}
    own["account_spend"] = spend_view(account, zone) if account else None
    return _with_times(state.model_dump(), zone) | own


def surge_hours(last_hour: str) -> str:
    """The 24 hours of a surge in words, from the start of the last of them."""
    return f"the 24 hours before {(datetime.fromisoformat(last_hour) + timedelta(hours=1)).isoformat()}"


def money(ticks: int) -> Decimal:
    """The exact amount, with two decimals or more."""
    exact = Decimal(ticks).scaleb(-TICK_DECIMALS)
    cents = exact.quantize(Decimal("0.01"))
    return cents if cents == exact else exact.normalize()


def spend_view(spend: Spend, zone: ZoneInfo) -> dict[str, Any]:
    view = _with_times(spend.model_dump(mode="json"), zone)
    view["elsewhere"] = {account: f"{money(ticks):f}" for account, ticks in spend.elsewhere.items()}
    return view | {name: f"{money(view[name]):f}" for name in _AMOUNTS if view[name] is not None}


def quota_view(quota: Quota, zone: ZoneInfo) -> dict[str, Any]:
    view = _with_times(quota.model_dump(), zone) | {"unit": _UNITS[quota.unit]}
    if quota.unit == "ticks":
        view |= {name: f"{Decimal(view[name]) / TICKS:f}" for name in ("size", "used", "remaining")}
    return view


def line_text(view: dict[str, Any]) -> Iterator[str]:
    notes = [view["reason"].replace("_", " ").replace("suspended", "by order"), view["speed"]]
    note = ", ".join(filter(None, [*notes, "voice barred" * view["voice_barred"]]))
    when = "last metered at" if view["source"] == "live" else "calculated for"
    yield f"Line {view['line']} of account {view['account']}, {when} {view['at']}"
    yield f"  State    {view['state']}" + (f" ({note})" if note else "")
    yield f"  Product  {view['product']}"
    if view["cycle_start"]:
        yield f"  Cycle    {view['cycle_start']} to {view['cycle_end']}"
    for quota in view["quotas"]:
        used, size, left = (f"{Decimal(quota[name]):,f}" for name in ("used", "size", "remaining"))
        unit = "" if quota["unit"] == "money" else f" {quota['unit']}"
        until = f" until {quota['end']}" if quota["end"] else ""
        yield f"  Quota    {quota['name']}: {used} of {size}{unit} used, {left} left{until}"
    if view.get("spend"):
        account = view.get("account_spend")
        yield from _spend_text(view["spend"], account)
        if view["reason"] == "spend_limit" and (until := (account or view["spend"])["until"]):
            yield f"  Lifted   at {until}, when the next period starts, or sooner by a higher limit"


def _spend_text(spend: dict[str, Any], account: dict[str, Any] | None) -> Iterator[str]:
    yield f"  Charges  {spend['charges']} {spend['currency']} of usage this period, before tax and discounts"
    for cause in spend["estimated"]:
        yield f"           an estimate: {_ESTIMATES[cause]}"
    if spend["limit"]:
        yield f"  Limit    {spend['limit']} for the line"
    if spend["account_limit"]:
        used = (
            f", which have used {'about ' * bool(account['estimated'])}{account['charges']}"
            if account
            else ""
        )
        yield f"  Limit    {spend['account_limit']} for the account's lines together{used}"
    if spend["surge"]:
        yield f"  Alert    {spend['surge']} in {surge_hours(spend['surge_at'])}"


def _with_times(fields: dict[str, Any], zone: ZoneInfo) -> dict[str, Any]:
    return {name: local_time(value, zone) if name in _INSTANTS else value for name, value in fields.items()}
