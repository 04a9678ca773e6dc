"""When each fee falls due in a period, and for how many days."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from tasador.billing.settlement.activity import with_service
from tasador.billing.settlement.charges import Line
from tasador.billing.settlement.sheet import Group, Sheet
from tasador.lines.timeline import Holder, Holding, Stay
from tasador.model.period import add_months, local_day
from tasador.tariff.fees import Fee, Free
from tasador.tariff.version import Version


class Due(NamedTuple):
    fee: Fee
    version: Version
    holder: Holder
    holding: Holding
    lines: Sequence[Line]
    at: int
    params: Mapping[str, str]
    days: tuple[date, date]
    """The first day that it covers, and the day after the last."""
    is_free: bool = False


def dues_of(sheet: Sheet) -> Iterator[Due]:
    whole: set[tuple[str, int, Line]] = set()
    lines_before = None
    for group, holding, product in sheet.held():
        if group.lines is not lines_before:
            whole, lines_before = set(), group.lines
        copy = id(holding) if product.repeatable else 0
        for due in _of_holding(sheet, group, holding):
            fee = due.fee
            if fee.every != "period" or fee.proration != "none":
                yield due
                continue
            lines = [line for line in due.lines if (fee.id, copy, line) not in whole]
            lines = (
                with_service(sheet, due.holder, lines) if fee.only_if_active and due.holder.parent else lines
            )
            whole.update((fee.id, copy, line) for line in lines)
            if lines:
                yield due if len(lines) == len(due.lines) else due._replace(lines=lines)


def _of_holding(sheet: Sheet, group: Group, holding: Holding) -> Iterator[Due]:
    holder = group.holder
    for version, start, end in sheet.versions:
        if holding.product not in version.products:
            continue
        for fee in version.products[holding.product].fees:
            for stay in _stays(holder, holding, fee, start, end):
                at = max(stay.start, start)
                params = holder.params_for(holding, at)
                days = stay.days_in(sheet.period, sheet.zone)
                if fee.applies(params) and (fee.proration == "none" or days[0] < days[1]):
                    is_free = bool(fee.free and _is_free(holder, holding, fee.free))
                    is_whole = fee.whole_on_restart and _is_restart(holder, at)
                    owed = fee.model_copy(update={"prorate": "none"}) if is_whole else fee
                    yield Due(owed, version, holder, holding, group.lines, at, params, days, is_free)


def _is_restart(holder: Holder, at: int) -> bool:
    """Whether the cycle then ends a lapse, runs to its end, and is not the line's first in its structure."""
    cycle = holder.cycle_at(at)
    ends_lapse = any(block.reason == "lapsed" and block.end == at for block in holder.blocks)
    if cycle is None or cycle.is_cut_short or not ends_lapse:
        return False
    earlier = {holder.product(c, c.start).structure for c in holder.cycles if c.start < cycle.start}
    return holder.product(cycle, at).structure in earlier


def _stays(holder: Holder, holding: Holding, fee: Fee, start: int, end: int) -> Iterator[Stay]:
    """The stretches that a fee pays for, of those that fall due in [start, end)."""
    if fee.every == "period":
        counts_last_day = (holding.end == start and holding.end_day_counts) and (
            fee.proration == "days" or any(cycle.start == start for cycle in holder.cycles_of(holding))
        )
        if holding.touches(start, end) or counts_last_day:
            ends_inside = holding.end < end
            yield Stay(
                "", max(holding.start, start), min(holding.end, end), holding.end_day_counts and ends_inside
            )
    elif fee.every == "cycle" and holding.role != "top_up":
        for cycle in holder.rounds_of(holding, start, end):
            if start <= max(cycle.start, holding.start) < end:
                yield Stay("", max(cycle.start, holding.start), cycle.end, cycle.end_day_counts)
    elif start <= holding.start < end and not (fee.every == "activation" and holding.by_change):
        yield holding


def _is_free(holder: Holder, holding: Holding, free: Free) -> bool:
    zone = holder.tariff.timezone
    anchor = local_day(holder.start if holder.parent else holder.holdings[0].start, zone)
    anchor = anchor.replace(day=1) if free.from_ == "activation_month" else anchor

    def run_of(at: int) -> int:
        day = local_day(at, zone)
        months = (day.year - anchor.year) * 12 + day.month - anchor.month
        return (months - (add_months(anchor, months) > day)) // free.months

    run = run_of(holding.start)
    alike = [
        other for other in holder.holdings if other.product == holding.product and run_of(other.start) == run
    ]
    return any(other is holding for other in alike[: free.count])
