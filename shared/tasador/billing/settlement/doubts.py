"""The doubts that settlement raises about orders, rollover and yearly credits."""

import re
from collections.abc import Iterable, Iterator, Sequence

from tasador.billing.charges.discounts.by_credit_note import yearly_credits_earned
from tasador.lines.orders import ASSUMED, IGNORED
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.model.doubts import Doubt, fingerprint_of
from tasador.model.period import Period
from tasador.model.statement import Notice, Statement
from tasador.tariff.tariff import Tariff

PARTIAL_YEAR = "partial_year"
_MESSAGE = re.compile(r"(?P<order>.*?) at (?P<when>(?P<month>\d+-\d\d)-\S+): (?P<reason>.*)", re.DOTALL)


def order_doubts(notices: Iterable[Notice]) -> Iterator[Doubt]:
    """A doubt for each order that was refused, that has two readings, or that has an ignored parameter.

    It names the order's own month, so it is the same whichever period reports it.
    """
    for notice in notices:
        parts = _MESSAGE.fullmatch(notice.message)
        if parts is None:
            continue
        remedy = "Upload a corrected order, and accept this doubt or `tasador withdraw` the file."
        if notice.kind == "order_refused":
            cause, effect = "order_refused", "has no effect"
        elif parts["reason"].startswith(ASSUMED):
            cause, effect = "order_assumed", "has two readings"
            remedy = "If that was meant, accept this doubt. If not, `tasador withdraw` the file and mend it."
        elif notice.message.endswith(IGNORED):
            cause, effect = "parameter_ignored", "applies in part"
        else:
            continue
        example = f"{notice.account} {notice.line}".strip() + f" at {parts['when']}"
        yield Doubt(
            cause=cause,
            source=notice.source,
            row=notice.source_row,
            assumed=f"{parts['order']} in {parts['month']} {effect}: {parts['reason']}",
            remedy=remedy,
            examples=(example,),
            fingerprint=fingerprint_of(example),
        )


def rollover_doubts(
    subscription_index: SubscriptionIndex, period: Period, account: str, lines: Sequence[str]
) -> Iterator[Doubt]:
    """A doubt for each of an account's lines whose rollover into the period no close had worked out."""
    for line in sorted(lines):
        yield Doubt(
            cause="rollover_not_carried",
            place=f"tariffs/{subscription_index.accounts[account].tariff}",
            assumed=f"what rolls into {period} is what the stored usage leaves, "
            "so a line with none keeps its earlier allowances whole",
            remedy="Upload the earlier periods' usage. If it is all there, accept this.",
            examples=(f"line {line}",),
            fingerprint=fingerprint_of(line),
        )


def partial_year_doubts(statement: Statement, tariff: Tariff, first: Period) -> Iterator[Doubt]:
    """A doubt for each yearly credit that an account earns in a year that the books count from `first`.

    The caller has found that the account is older than that.
    """
    period = Period.parse(statement.period)
    if first.year != period.year or first.month == 1 or not (statement.memory or statement.credits):
        return
    for rule in yearly_credits_earned(statement, tariff.at(period.end(tariff.timezone) - 1)):
        yield Doubt(
            cause=PARTIAL_YEAR,
            place=f"tariffs/{tariff.id}, rule {rule}",
            assumed=f"the credit for {first.year} counts only the charges from {first} on",
            remedy="Give the first close --history-from YYYY-MM. After that close, credit the rest by hand.",
            examples=(statement.account,),
            fingerprint=fingerprint_of(statement.account),
        )
