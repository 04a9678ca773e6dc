"""Whether a product that is taken again goes on with the allowance that it had."""

from collections.abc import Sequence
from typing import NamedTuple

from tasador.lines.stays import ProductInstance
from tasador.lines.timeline import Subscription
from tasador.model.period import Period
from tasador.tariff.language.rates import Allowance


class Taking(NamedTuple):
    """The part of a period or a cycle in which one product instance gives an allowance."""

    subscription: Subscription
    instance: ProductInstance
    start: int
    end: int


def may_go_on(instance: ProductInstance) -> bool:
    """Whether `goes_on` can hold for it. A top-up is a purchase, which only a move cuts in two."""
    return instance.role in ("main", "addon") or instance.moves_on or instance.taken_at is not None


def goes_on(earlier: Taking, later: Taking, allowance: Allowance) -> bool:
    """Whether the later taking has what the earlier one left of the allowance, instead of a new one."""
    if later.instance.taken_at is not None and later.start == later.instance.start:
        return _came_with_line(earlier, later, allowance)
    if (
        later.start != later.instance.start
        or earlier.instance is later.instance
        or (earlier.instance.product != later.instance.product and not allowance.rollover)
        or earlier.end > later.start
        or not {earlier.instance.role, later.instance.role} <= {"main", "addon"}
        or (allowance.months and earlier.subscription is not later.subscription)
        or _is_paid_whole(later, allowance)
    ):
        return False
    subscription, last_held = later.subscription, max(earlier.start, earlier.end - 1)
    cycle = subscription.cycle_at(later.start)
    if cycle and later.instance.role == "addon" and allowance.every != "period":
        return cycle.start <= last_held
    zone = subscription.tariff.timezone
    return Period.at(last_held, zone) == Period.at(later.start, zone)


def _came_with_line(earlier: Taking, later: Taking, allowance: Allowance) -> bool:
    """Whether a move to another account cut the allowance's period or cycle in these two."""
    is_same = earlier.instance.moves_on and earlier.instance.product == later.instance.product
    if not is_same or earlier.end != later.start or earlier.start == earlier.end or allowance.months:
        return False
    if allowance.every in ("once", "activation") or later.instance.role not in ("main", "addon"):
        return True
    cycle, zone = later.subscription.cycle_at(later.start), later.subscription.tariff.timezone
    if cycle and allowance.every != "period":
        return cycle.is_continued
    return Period.at(later.start - 1, zone) == Period.at(later.start, zone)


def _is_paid_whole(taking: Taking, allowance: Allowance) -> bool:
    """Whether each taking is a purchase, which pays for an allowance of its own."""
    product = taking.subscription.product(taking.instance, taking.start)
    params = taking.subscription.params_for(taking.instance, taking.start)
    fees = [fee for fee in product.fees if fee.applies(params)]
    recurring = [fee for fee in fees if fee.every in ("period", "cycle")]
    if any(fee.every == "once" for fee in fees) and (allowance.every == "once" or not recurring):
        return True
    return bool(product.cycle and product.cycle.has_length and allowance.every != "period") or any(
        fee.proration == "days_or_usage"
        or (fee.proration == "none" and (fee.every == "cycle" or product.repeatable))
        for fee in recurring
    )


def days_held(takings: Sequence[Taking], period: Period) -> int:
    """How many of the period's days count for some of the takings."""
    return len(days_counted(takings, period))


def days_counted(takings: Sequence[Taking], period: Period) -> set[int]:
    """Those days themselves, as ordinals."""
    spans = (taking.instance.days_in(period, taking.subscription.tariff.timezone) for taking in takings)
    return {day for first, after in spans for day in range(first.toordinal(), after.toordinal())}
