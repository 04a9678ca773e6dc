"""How far before a period its bill needs usage, because of a cycle or a session that is under way."""

from functools import lru_cache

from tasador.lines.grants import Grant, grants_shaping
from tasador.lines.timeline import Subscription
from tasador.model.period import DAY_S, Period, local_day, midnight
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


def pools_shaping(account: Subscription, start: int, end: int) -> tuple[list[Grant], int]:
    """The account's grants on which a bill from `start` to `end` depends, and from when their use matters.

    A cycle's total may hold usage from before `start`, of which the pools of that time covered some.
    """
    grants, _ = grants_shaping(account, start - _longest_total_s(account.tariff), end)
    return grants, min([start, *(grant.start for grant in grants)])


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
def _longest_total_s(tariff: Tariff) -> int:
    """More than any cycle lasts, if some rate is totalled by cycle."""
    cycles = (p.cycle for version in tariff.versions for p in version.products.values() if p.cycle)
    days = max((cycle.days or 31 * (cycle.months or 1) for cycle in cycles), default=0)
    return (days + 1) * DAY_S if days and _totalled_by_cycle(tariff) else 0


@lru_cache(maxsize=16)
def _roundings(tariff: Tariff) -> set[str]:
    return {rate.round_by for version in tariff.versions for rate in version.rates.values()}
