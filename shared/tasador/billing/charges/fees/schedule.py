"""When each fee falls due in a period, and for how many days."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import NamedTuple

from tasador.billing.activity import with_service
from tasador.billing.charge import Line
from tasador.billing.charges.fees.one_off import is_free_order, is_ordered_in
from tasador.billing.charges.fees.waivers import is_free_round
from tasador.billing.worksheet import LineGroup, Worksheet
from tasador.lines.stays import ProductInstance, Stay
from tasador.lines.tenure import agreed_params, periods_left, trial_end
from tasador.lines.timeline import Subscription
from tasador.model.period import midnight
from tasador.tariff.language.fees import Fee
from tasador.tariff.language.version import Version


class DueFee(NamedTuple):
    """A fee that falls due at one instant, for lines that have the same orders."""

    fee: Fee
    version: Version
    subscription: Subscription
    instance: ProductInstance
    lines: Sequence[Line]
    at: int
    params: Mapping[str, str]
    days: tuple[date, date]
    """The first day that it covers, and the day after the last."""
    is_free: bool = False
    repeats: int = 1
    """How many times it falls due at once: for an exit fee, the periods left."""


def fees_due(worksheet: Worksheet) -> Iterator[DueFee]:
    """Every fee of the period. One that is not prorated comes once a line, however often it is ordered."""
    whole: set[tuple[str, int, Line]] = set()
    lines_before = None
    for group, instance, product in worksheet.product_instances():
        if group.lines is not lines_before:
            whole, lines_before = set(), group.lines
        for due in _of_instance(worksheet, group, instance):
            fee, lines = due.fee, due.lines
            copy = id(instance) if product.repeatable or (fee.periods and instance.role != "main") else 0
            if fee.only_if_active and due.subscription.parent and fee.every in ("period", "cycle"):
                lines = with_service(worksheet, due.subscription, lines)
            if fee.every == "period" and fee.proration == "none":
                lines = [line for line in lines if (fee.id, copy, line) not in whole]
                whole.update((fee.id, copy, line) for line in lines)
            if lines:
                yield due if len(lines) == len(due.lines) else due._replace(lines=lines)


def _of_instance(worksheet: Worksheet, group: LineGroup, instance: ProductInstance) -> Iterator[DueFee]:
    subscription = group.subscription
    for version, start, end in worksheet.versions:
        if instance.product not in version.products:
            continue
        for fee in version.products[instance.product].fees:
            if fee.every == "period_left" or (
                fee.periods and periods_left(subscription, instance, fee, worksheet.period) <= 0
            ):
                continue
            for stay in _stays(subscription, instance, fee, start, end):
                if instance.taken_at is not None and _was_paid(worksheet, subscription, instance, fee, stay):
                    continue
                at = max(stay.start, start)
                params = agreed_params(subscription, instance, fee, at)
                days = stay.days_in(worksheet.period, worksheet.zone)
                if fee.proration == "days_in_service" and subscription.blocks:
                    days = days[0], days[1] - timedelta(_days_blocked(subscription, *days))
                if fee.applies(params) and (fee.proration == "none" or days[0] < days[1]):
                    is_free = _is_free(worksheet, subscription, instance, fee, stay)
                    is_whole = fee.whole_on_restart and _is_restart(subscription, at)
                    owed = fee.model_copy(update={"prorate": "none"}) if is_whole else fee
                    yield DueFee(
                        owed, version, subscription, instance, group.lines, at, params, days, is_free
                    )


def _was_paid(
    worksheet: Worksheet, subscription: Subscription, instance: ProductInstance, fee: Fee, stay: Stay
) -> bool:
    """Whether the account that a line moved from has paid the whole fee for this period or cycle."""
    if fee.proration != "none" or trial_end(subscription, instance) > instance.start:
        return False
    if fee.every == "cycle" and instance.role == "stacked":
        return True
    if fee.every == "cycle" and (cycle := subscription.cycle_at(instance.start)):
        return cycle.is_continued and stay.start == instance.start
    return instance.start > worksheet.start and (fee.every == "period" or stay.start == instance.start)


def _days_blocked(subscription: Subscription, first: date, after: date) -> int:
    """How many of the days have no service at any instant, by order or by a lapse."""
    zone, count = subscription.tariff.timezone, 0
    for day in (first + timedelta(n) for n in range((after - first).days)):
        at = max(midnight(day, zone), subscription.start)
        for block in sorted(subscription.blocks):
            at = block.end if block.start <= at < block.end else at
        count += at >= midnight(day + timedelta(1), zone)
    return count


def _is_free(
    worksheet: Worksheet, subscription: Subscription, instance: ProductInstance, fee: Fee, stay: Stay
) -> bool:
    if not fee.free:
        return False
    if fee.every in ("once", "activation") or (fee.every == "cycle" and instance.role == "top_up"):
        return is_free_order(subscription, instance, fee.free)
    # A new version cuts a period's stay in two, and both parts are one period.
    at = max(instance.start, worksheet.start) if fee.every == "period" else stay.start
    return is_free_round(subscription, instance, fee, fee.free, at)


def _is_restart(subscription: Subscription, at: int) -> bool:
    """Whether the cycle at `at` restarts a lapsed line.

    It must run to its end, and the line must have had an earlier cycle in the same structure.
    """
    cycle = subscription.cycle_at(at)
    ends_lapse = any(block.reason == "lapsed" and block.end == at for block in subscription.blocks)
    if cycle is None or cycle.is_cut_short or not ends_lapse:
        return False
    earlier = {
        subscription.product(c, c.start).structure for c in subscription.cycles if c.start < cycle.start
    }
    return subscription.product(cycle, at).structure in earlier


def _stays(
    subscription: Subscription, instance: ProductInstance, fee: Fee, start: int, end: int
) -> Iterator[Stay]:
    """For each time that the fee falls due in [start, end), the stretch that it pays for."""
    paid_from = trial_end(subscription, instance) if fee.every in ("period", "cycle") else instance.start
    in_trial = paid_from > instance.start
    if in_trial and (paid_from >= end or paid_from >= instance.end + instance.end_day_counts):
        return
    if fee.every == "period":
        counts_last_day = (instance.end == start and instance.end_day_counts) and (
            fee.proration != "none"
            or fee.periods is not None
            or any(cycle.start == start for cycle in subscription.cycles_of(instance, start))
        )
        if instance.touches(start, end) or counts_last_day:
            ends_inside = instance.end < end
            yield Stay(
                "",
                max(paid_from, start),
                min(instance.end, end),
                instance.end_day_counts and ends_inside,
            )
    elif fee.every == "cycle" and instance.role != "top_up":
        for cycle in subscription.rounds_of(instance, start, end, ending_from=start):
            due_at = max(cycle.start, paid_from)
            if start <= due_at < end and not (in_trial and cycle.start < paid_from >= cycle.end):
                yield Stay("", due_at, cycle.end, cycle.end_day_counts)
    elif is_ordered_in(instance, fee, start, end):
        yield instance
