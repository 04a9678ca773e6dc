"""What a period has cost an account and is not yet on a document, and how it compares with the one before."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path

from pydantic import Field

from tasador.billing.invoicing.drafting import Occasion, Recalculated, draft_account
from tasador.errors import Refusal
from tasador.model.base import Frozen, Number
from tasador.model.currency import rounded
from tasador.model.ledger.books import Balance, InvoiceRef
from tasador.model.period import Period
from tasador.model.statement import DocumentLine, Statement
from tasador.sql.database import Database
from tasador.steps.close.plan.batches import affiliates
from tasador.steps.inputs import RatingSession
from tasador.steps.receivables.own_lines import charges_of_accounts
from tasador.storage.ledger import Ledger

CHANGES_KEPT = 5
_PERIOD_OF_FEE = re.compile(r" \(\d{4}-\d\d\)$")


class Change(Frozen):
    """What the charges with one description came to in two periods, before tax."""

    description: str
    before: Number
    now: Number
    change: Number


class Unbilled(Frozen):
    """The invoice less the credit notes that a period would bring if no more usage or orders came."""

    period: str
    currency: str
    net: Number
    total: Number
    lines: tuple[DocumentLine, ...]
    """All the period's charges, billed or not."""
    changes: tuple[Change, ...]
    """What changed most since the period before."""
    lines_before: tuple[DocumentLine, ...] = Field(default=(), exclude=True)
    """The charges of the period before, if they are in the same currency."""


OnRated = Callable[[Database, str, Sequence[Path]], None]
"""Called with an account and the files of its group's rated records, while those last."""


def unbilled(
    ledger: Ledger,
    session: RatingSession,
    account: str,
    period: Period,
    today: str,
    on_rated: OnRated | None = None,
) -> Unbilled:
    """Raises `Refusal` if the account cannot be billed."""
    inputs = session.inputs
    group = next(one for one in affiliates(inputs.accounts, inputs.accounts.values()) if account in one)
    # An open period hands its carry-forward to the next, so those in between are calculated too.
    last = ledger.last()
    back = max(period.months_after(Period.parse(last.period)) - 1, 0) if last else 1
    issued = ledger.standings(period.plus(-back - 1), group)
    statements = {name: one.statement for name, one in issued.items()}
    for step in range(-back, 1):
        before, calculated = statements, charges_of_accounts(session, period.plus(step), group, statements)
        statements = dict(calculated.statements)
    if account not in statements:
        raise Refusal(calculated.failures[account])
    if on_rated:
        on_rated(session.db, account, calculated.records)
    statement, row = statements[account], inputs.accounts[account]
    old, earlier = (ledger.standings(one, [account]).get(account) for one in (period, period.plus(-1)))
    recalculated = [Recalculated(statement, row.group, old, earlier)]
    occasion, currency = Occasion(period, today, inputs.settings), statement.currency
    drafts = draft_account(occasion, Balance(account=row), recalculated, InvoiceRef(0, 0, 0)).drafts
    documents = [(one.document, 1 if one.document.kind == "invoice" else -1) for one in drafts]
    zero = rounded(Decimal(0), currency)
    previous = before.get(account)
    return Unbilled(
        period=str(period),
        currency=currency,
        net=sum((sign * one.net for one, sign in documents if one.currency == currency), zero),
        total=sum((sign * one.total for one, sign in documents if one.currency == currency), zero),
        lines=statement.lines,
        changes=_changes(previous, statement),
        lines_before=previous.lines if previous and previous.currency == currency else (),
    )


def _changes(before: Statement | None, now: Statement) -> tuple[Change, ...]:
    if before is None or not before.lines or before.currency != now.currency:
        return ()
    old, new = _by_description(before), _by_description(now)
    changes = []
    for description in sorted({*old, *new}):
        was, is_now = (rounded(side[description], now.currency) for side in (old, new))
        if was != is_now:
            changes.append(Change(description=description, before=was, now=is_now, change=is_now - was))
    return tuple(sorted(changes, key=lambda one: -abs(one.change))[:CHANGES_KEPT])


def _by_description(statement: Statement) -> dict[str, Decimal]:
    amounts: dict[str, Decimal] = defaultdict(Decimal)
    for line in statement.lines:
        # A fee in advance names its period, and is still the same charge from month to month.
        amounts[_PERIOD_OF_FEE.sub("", line.description)] += line.amount
    return amounts
