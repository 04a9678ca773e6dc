"""How far back the usage goes that a line's state depends on."""

from typing import NamedTuple

from tasador.lines.grants import grants_shaping
from tasador.lines.timeline import Subscription
from tasador.model.period import Period
from tasador.rating.guiding.lookback import sessions_since


class Reach(NamedTuple):
    """The instants from which a line's state at some later one depends on its usage."""

    grants: int
    """The start of the period, or of an earlier grant or binding that still matters."""
    records: int
    """The first record needed. It may be earlier, since a session under way then is rounded as a whole."""


def reach(subscription: Subscription, at: int, has_alert: bool = False) -> Reach:
    """How far back the state at `at` depends on usage. `has_alert` is as in `charged_since`."""
    since = charged_since(subscription, at, has_alert)
    if bindings(subscription, at):
        since = min(since, subscription.released_at)
    _, since = grants_shaping(subscription, since, at + 1)
    return Reach(since, sessions_since(subscription, since))


def period_start(subscription: Subscription, at: int) -> int:
    """From when the line's usage counts toward its charges at `at`."""
    zone = subscription.tariff.timezone
    return Period.at(at, zone).start(zone)


def charged_since(subscription: Subscription, at: int, has_alert: bool) -> int:
    """From when the line's charges are needed at `at`.

    The 24 hours of `daily_spend_alert` cross into the period before, and what its last hours cost depends on
    the allowances and tiers that the rest of it used.
    """
    start = period_start(subscription, at)
    return period_start(subscription, start - 1) if has_alert else start


def bindings(subscription: Subscription, at: int) -> list[tuple[str, str]]:
    """Each record field that the line is bound by, with the values allowed."""
    fields = subscription.tariff.at(at).bound
    params = subscription.params_at(at) if fields else {}
    return [(field, params[field]) for field in fields if field in params]
