"""Spend alerts as `ingest` and `status` print them."""

from collections.abc import Iterator, Sequence

from tasador.model.status import SpendAlert

_SHOWN = 50


def spend_lines(alerts: Sequence[SpendAlert]) -> Iterator[str]:
    if not alerts:
        return
    # Imported here because it loads the rating engine, which most commands do without.
    from tasador.live.view import surge_hours

    for alert in alerts[:_SHOWN]:
        who = f"line {alert.line} of account {alert.account}" if alert.line else f"account {alert.account}"
        charges = f"{'about ' * bool(alert.estimated)}{alert.charges:,f} {alert.currency}"
        limit = f"{alert.limit:,f}"
        what = {
            "spend_80": f"in {alert.period}, 80% or more of its limit of {limit}",
            "spend_100": f"in {alert.period}, and is suspended at its limit of {limit}",
            "spend_24h": f"in {alert.at and surge_hours(alert.at)}, over the alert at {limit}",
        }
        yield f"Spend: {who} used {charges} {what[alert.type]}"
    if len(alerts) > _SHOWN:
        yield f"Spend: {len(alerts) - _SHOWN:,} more; --json lists them all"
