"""How far before a period its bill needs usage, because of a cycle or a session that is under way."""

from functools import lru_cache

from tasador.lines.timeline import Subscription
from tasador.model.period import Period, local_day, midnight
from tasador.tariff.tariff import Tariff


def unbilled_since(subscription: Subscription, start: int) -> int:
    """The start of the cycle under way, if some usage in it waits to be billed when it ends."""
    cycles = (c for c in subscription.turns_from(start) if c.start < start <= c.billed_at)
    since = min((cycle.start for cycle in cycles), default=start)
    if since == start:
        return start
    instances = [*subscription.instances, *(subscription.parent.instances if subscription.parent else ())]
    waiting = _totalled_by_cycle(subscription.tariff)
    return since if any(h.product in waiting and h.touches(since, start) for h in instances) else start


def sessions_since(subscription: Subscription, at: int) -> int:
    """The earliest start of a record that may be rounded together with one at that instant."""
    zone, rounding = subscription.tariff.timezone, _roundings(subscription.tariff)
    if "session" in rounding:
        at = Period.at(at, zone).start(zone)
    elif "session_day" in rounding:
        at = midnight(local_day(at, zone), zone)
    return max(at, subscription.lineage()[0].start)


@lru_cache(maxsize=16)
def _totalled_by_cycle(tariff: Tariff) -> set[str]:
    return {
        key
        for version in tariff.versions
        for key, product in version.products.items()
        if any(rate.total == "cycle" for sheet in product.sheets for rate in version.sheets[sheet])
    }


@lru_cache(maxsize=16)
def _roundings(tariff: Tariff) -> set[str]:
    return {rate.round_by for version in tariff.versions for rate in version.rates.values()}
