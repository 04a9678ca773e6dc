"""Which lines were active in a period, and for how many days."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import timedelta
from fractions import Fraction
from itertools import accumulate, pairwise

from tasador.billing.charge import Line
from tasador.billing.suspensions import PeriodStates
from tasador.billing.worksheet import Worksheet
from tasador.lines.stays import Stay, Suspension
from tasador.lines.timeline import Subscription
from tasador.model.period import midnight
from tasador.tariff.language.values import Selector


def active_lines(worksheet: Worksheet, selector: Selector | None) -> Fraction:
    """How many lines on the selected products had service at some instant."""
    key = "active", selector
    if key not in worksheet.line_counts:
        groups = (
            group for group in worksheet.line_groups if any(_stays(worksheet, group.subscription, selector))
        )
        lines = {
            line for group in groups for line in with_service(worksheet, group.subscription, group.lines)
        }
        worksheet.line_counts[key] = Fraction(len(lines))
    return worksheet.line_counts[key]


def lines_at_once(worksheet: Worksheet, selector: Selector | None) -> Fraction:
    """The most lines held together on the selected products, of those that had service in the period."""
    key = "at once", selector
    if key not in worksheet.line_counts:
        changes = Counter[int]()
        for group in worksheet.line_groups:
            stays = sorted(_stays(worksheet, group.subscription, selector), key=lambda stay: stay.start)
            count = len(with_service(worksheet, group.subscription, group.lines)) if stays else 0
            counted_until = worksheet.start
            for stay in stays:
                # A stacked product overlaps the line's own, and the line still counts once.
                start = max(stay.start, counted_until)
                counted_until = max(stay.end, start)
                changes[start] += count
                changes[counted_until] -= count
        held = accumulate(changes[at] for at in sorted(changes))
        worksheet.line_counts[key] = Fraction(max(held, default=0))
    return worksheet.line_counts[key]


def average_lines(worksheet: Worksheet, selector: Selector | None, less_suspended: bool = False) -> Fraction:
    """The average number of lines on the selected products: their days, over the period's days.

    A line that had no service at any instant of the period is left out.
    """
    key = "unsuspended" if less_suspended else "average", selector
    if key not in worksheet.line_counts:
        days = Counter[Line]()
        served: set[Line] = set()
        for group in worksheet.line_groups:
            stays = list(_stays(worksheet, group.subscription, selector))
            states = PeriodStates(worksheet, group.subscription)
            for mishaps, lines in states.alike(group.lines).items():
                served.update(lines if states.had_service(mishaps) else ())
                # A line that used up its quota early has had the service of all its days.
                without_quotas = mishaps._replace(used_up=())
                suspensions = states.suspensions(without_quotas) if less_suspended and stays else []
                days.update(dict.fromkeys(lines, sum(_days(worksheet, stay, suspensions) for stay in stays)))
        worksheet.line_counts[key] = Fraction(sum(days[line] for line in served), worksheet.period.days)
    return worksheet.line_counts[key]


def with_service(worksheet: Worksheet, subscription: Subscription, lines: Sequence[Line]) -> list[Line]:
    """Those of a group's lines that were active or throttled at some instant of the period."""
    states = PeriodStates(worksheet, subscription)
    if states.serves_all():
        return list(lines)
    unserved = {
        line
        for mishaps, alike in states.alike(lines).items()
        if not states.had_service(mishaps)
        for line in alike
    }
    return [line for line in lines if line not in unserved]


def _stays(worksheet: Worksheet, subscription: Subscription, selector: Selector | None) -> Iterator[Stay]:
    """The period's cycles of a line's main products, or the products themselves if they have none."""
    for instance in subscription.instances:
        if (
            instance.role in ("main", "stacked")
            and instance.start < worksheet.end
            and instance.end >= worksheet.start
        ):
            product = subscription.product(instance, worksheet.start)
            if selector is None or selector.picks(set(product.tags)):
                stays = subscription.cycles_of(instance, worksheet.start) if product.cycle else [instance]
                yield from (stay for stay in stays if stay.touches(worksheet.start, worksheet.end))


def _days(worksheet: Worksheet, stay: Stay, suspensions: Sequence[Suspension]) -> int:
    """A stay's days in the period, less those that suspensions cover from midnight to midnight."""
    first, after = stay.days_in(worksheet.period, worksheet.zone)
    if not suspensions:
        return (after - first).days
    edges = [midnight(first + timedelta(n), worksheet.zone) for n in range((after - first).days + 1)]
    return sum(
        sum(max(0, min(end, span.end) - max(start, span.start)) for span in suspensions) < end - start
        for start, end in pairwise(edges)
    )
