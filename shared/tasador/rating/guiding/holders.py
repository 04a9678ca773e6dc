"""Which of the subscriptions that share a line's allowances bear on a period, and how far back."""

from tasador.lines.timeline import Subscription
from tasador.model.period import Period
from tasador.rating.guiding.lookback import pools_shaping


def pool_since(subscription: Subscription, start: int) -> int:
    """From when usage decides what the account's pools have left at `start`."""
    account = subscription.parent
    return pools_shaping(account, start, start + 1)[1] if account and account.instances else start


def holders_in(period: Period, latest: Subscription) -> list[Subscription]:
    """Those of a lineage whose usage their own account's bill for the period may need, oldest first.

    An account that the line left earlier still needs it while a pool on which it drew is alive.
    """
    if not latest.earlier:
        return [latest]
    start = period.start(latest.tariff.timezone)
    return [one for one in latest.lineage() if one is latest or one.end >= pool_since(one, start)]
