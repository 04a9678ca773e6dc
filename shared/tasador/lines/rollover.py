"""How long what is left of an allowance stays usable after its own period or cycle."""

from collections.abc import Sequence
from datetime import timedelta
from functools import lru_cache
from itertools import pairwise

from tasador.lines.retaking import Taking
from tasador.lines.stays import Cycle
from tasador.lines.timeline import Subscription
from tasador.model.period import DAY_S, Period, add_months, local_day, midnight
from tasador.tariff.language.rates import Allowance
from tasador.tariff.tariff import Tariff

_LONGEST_PERIOD_S = 32 * DAY_S


@lru_cache(maxsize=16)
def rolling_products(tariff: Tariff) -> dict[str, int]:
    """By product, the most periods or cycles for which any of its allowances rolls over, in any version."""
    found: dict[str, int] = {}
    for product in (product for version in tariff.versions for product in version.products.values()):
        for rounds in filter(None, (allowance.rollover for allowance in product.allowances)):
            found[product.id] = max(rounds, found.get(product.id, 0))
    return found


def rolls_since(subscription: Subscription) -> int | None:
    """When the line first took a product with rollover, if it ever has."""
    products = rolling_products(subscription.tariff)
    instances = (i for holder in subscription.lineage() for i in holder.instances) if products else ()
    return min((instance.start for instance in instances if instance.product in products), default=None)


def longest_life(subscription: Subscription) -> int:
    """A number of seconds that no grant of the line that rolls over can outlast."""
    longest, length = _LONGEST_PERIOD_S, 0
    for cycle in (cycle for holder in subscription.lineage() for cycle in holder.cycles):
        length = cycle.end - cycle.start + (length if cycle.is_continued else 4 * DAY_S)
        longest = max(longest, length)
    return (max(rolling_products(subscription.tariff).values()) + 1) * longest


def moved_to(holder: Subscription, latest: Subscription) -> list[Subscription]:
    """The subscriptions of `latest`'s lineage to which the line was moved in turn from `holder`."""
    found: list[Subscription] = []
    if holder is not latest:
        lineage = latest.lineage()
        for earlier, later in pairwise(lineage[lineage.index(holder) :]):
            if not earlier.moves_on:
                break
            found.append(later)
    return found


def expiry(taking: Taking, allowance: Allowance, later: Sequence[Subscription] = ()) -> int:
    """The end of the last period or cycle into which what the taking gave rolls. `later` is `moved_to`."""
    subscription, zone = taking.subscription, taking.subscription.tariff.timezone
    rounds = allowance.rollover or 0
    holders = (subscription, *later)
    cycle = _last_part(holders, taking.start) if allowance.every != "period" else None
    length = subscription.product(cycle, cycle.start).cycle if cycle else None
    if not cycle or not length or not length.has_length:
        return Period.at(taking.start, zone).plus(rounds).end(zone)
    while rounds and (following := _last_part(holders, cycle.end)):
        cycle, rounds = following, rounds - 1
    # Cycles that have not begun, or never will, count as whole ones.
    day = add_months(local_day(cycle.end, zone), rounds * (length.months or 0))
    return midnight(day + timedelta(rounds * (length.days or 0)), zone) if rounds else cycle.end


def _last_part(holders: Sequence[Subscription], at: int) -> Cycle | None:
    """The cycle at an instant, or its last part if moves cut it up."""
    found = None
    for holder in holders:
        if found is None:
            found = holder.cycle_at(at)
        elif (rest := holder.cycle_at(found.end)) and rest.is_continued:
            found = rest
    return found


def kept_until(taking: Taking, allowance: Allowance, later: Sequence[Subscription] = ()) -> int:
    """When the line loses what is left: on leaving, or once it holds no product that has the allowance."""
    holders = (taking.subscription, *later)
    if allowance.keep_on_change or taking.instance.role not in ("main", "addon"):
        return holders[-1].end
    until = taking.instance.end
    for holder in holders:
        for instance in sorted(holder.instances, key=lambda instance: instance.start):
            if instance.start <= until < instance.end and any(
                own.id == allowance.id for own in holder.product(instance, instance.start).allowances
            ):
                until = instance.end
    return min(until, holders[-1].end)
