"""The charges of a period that is still open, from as little rating as each question needs."""

from functools import cached_property, partial

from tasador.model.period import Period
from tasador.steps.cache.charges import Charges, reused_charges
from tasador.steps.calculation import calculate_period, shard_count
from tasador.steps.close.plan.batches import affiliates
from tasador.steps.close.plan.orders import orders_by_account
from tasador.steps.inputs import RatingSession
from tasador.steps.receivables.own_lines import charges_of_accounts
from tasador.storage.ledger import Ledger


class OpenPeriod:
    """An open period on a session's inputs. Its calculations go through the report cache."""

    def __init__(self, session: RatingSession, period: Period, ledger: Ledger) -> None:
        self._session = session
        self._period = period
        self._ledger = ledger
        self._by_account: dict[str, Charges] = {}

    @cached_property
    def of_everyone(self) -> Charges:
        session, period = self._session, self._period
        return reused_charges(session, period, partial(calculate_period, session, period))

    def of_account(self, account: str) -> Charges:
        """Charges that include the account's: its own and its affiliates', unless they are too many."""
        accounts = self._session.inputs.accounts
        if account not in accounts:
            return Charges({}, {}, ())
        if account not in self._by_account:
            group = next(one for one in affiliates(accounts, accounts.values()) if account in one)
            self._by_account |= dict.fromkeys(group, self._of_group(group))
        return self._by_account[account]

    def _of_group(self, group: list[str]) -> Charges:
        if not self._fits_one_shard(group):
            return self.of_everyone
        before = self._ledger.standings(self._period.plus(-1), group)
        statements = {account: issued.statement for account, issued in before.items()}
        return charges_of_accounts(self._session, self._period, group, statements)

    def _fits_one_shard(self, group: list[str]) -> bool:
        shards = shard_count(self._session.inputs, self._period)
        if shards == 1:
            return True
        lines = {account: ordered.lines for account, ordered in orders_by_account(self._session).items()}
        return sum(lines.get(account, 0) for account in group) * shards <= sum(lines.values())
