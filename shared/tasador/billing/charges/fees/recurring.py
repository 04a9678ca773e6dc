"""Recurring fees: the share of a period's fee that a line pays, by its days or by its usage."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tasador.billing.charge import Line
from tasador.billing.charges.fees.schedule import DueFee
from tasador.billing.terms import BLANK, count_times
from tasador.billing.worksheet import Worksheet
from tasador.lines.grants import grants_shaping
from tasador.model.money import Exact
from tasador.model.printing.working import Amount, Count, Working, counted, formula, phrase


class FeeShare(NamedTuple):
    """The share of a fee that each of some lines pays."""

    share: Exact
    lines: Sequence[Line]
    term: Working
    term_count: Exact
    """What each line adds to the term's blank."""


def prorated(
    worksheet: Worksheet, due: DueFee, lines: Sequence[Line], price: Amount | Working
) -> Iterator[FeeShare]:
    days, whole = (due.days[1] - due.days[0]).days, worksheet.period.days
    if due.fee.proration == "none" or days >= whole:
        yield FeeShare(1, lines, count_times(price), 1)
        return
    by_days = Fraction(days, whole)
    used = _quota_used(worksheet, due, lines) if due.fee.proration == "days_or_usage" else {}
    if by_usage := {line: share for line, share in used.items() if share > by_days}:
        term = phrase("{share} (usage / quota) × {price}", share=Count(BLANK), price=price)
        yield from (FeeShare(share, [line], term, share) for line, share in by_usage.items())
    yield FeeShare(by_days, [line for line in lines if line not in by_usage], days_term(whole, price), days)


@lru_cache(maxsize=4096)
def days_term(whole: int, price: Amount | Working) -> Working:
    days = counted("{count}/{whole} day", "{count}/{whole} days", count=Count(BLANK), whole=Count.of(whole))
    return formula("{days} × {price}", days=days, price=price)


def _quota_used(worksheet: Worksheet, due: DueFee, lines: Sequence[Line]) -> dict[Line, Fraction]:
    """The share that each line has used of the allowance that came with the fee."""
    if due.instance.moves_on and due.instance.end < worksheet.end:
        return {}  # The next account goes on with the allowance, and pays for its own days.
    grants = grants_shaping(due.subscription, worksheet.start, worksheet.end)[0]
    quota = next(
        (g for g in grants if g.product == due.instance.product and g.start == due.at and g.size), None
    )
    if quota is None:
        return {}
    return {line: Fraction(worksheet.use_of(line, quota.key).used, quota.size) for line in lines}
