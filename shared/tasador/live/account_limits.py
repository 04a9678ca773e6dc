"""Holds accounts against their spend limits, although their lines lie in different shards.

A shard that has written some of an account's lines adds up the items of all of them, and suspends or
restores them all. It writes before it reads, and reads again after it writes, so whichever shard comes last
sees every charge. Its own lines stay due until then, so that a crash loses nothing.
"""

from collections.abc import Collection, Mapping
from functools import cached_property

from tasador.lines.subscription_index import SubscriptionIndex
from tasador.live.evaluation import Outcome
from tasador.live.lag.lagging_table import LaggingTable
from tasador.live.table import ACCOUNT_PREFIX, Cursor, LineRecord
from tasador.live.writer import Writer
from tasador.rating.state import LineState
from tasador.rating.state.limits import account_spend, limited_accounts, lines_by_account
from tasador.rating.state.model import Spend


class AccountLimits:
    """Writes a batch of the meter's outcomes, and then settles the limited accounts that they bear on."""

    def __init__(
        self,
        subscription_index: SubscriptionIndex,
        live: LaggingTable,
        writer: Writer,
        cursor: Cursor,
        now: int,
    ) -> None:
        self._subscription_index, self._live, self._writer = subscription_index, live, writer
        self._cursor, self._now = cursor, now

    def write(
        self, records: Mapping[str, LineRecord], outcomes: Mapping[str, Outcome], pooled: Mapping[str, Spend]
    ) -> None:
        """`pooled` has the charges of the lines that share a pool with those of the outcomes."""
        self._live.expect(pooled)
        # Before the write, after which a crash would not bring this batch back.
        self._wake_outdated({line: spend for line, spend in pooled.items() if line not in outcomes})
        unsettled = {
            line: accounts
            for line, outcome in outcomes.items()
            if (accounts := self._accounts_of(records.get(line), outcome))
        }
        self._writer.write(self._cursor, records, outcomes, unsettled, pooled)
        if not unsettled:
            return
        named = sorted({account for own in unsettled.values() for account in own})
        members = lines_by_account(self._subscription_index, named)
        self._live.expect([line for lines in members.values() for line in lines])
        for account, lines in members.items():
            while self._settle(account, lines):
                pass
        self._writer.mark_settled(self._live.records(unsettled).values())

    def _wake_outdated(self, spends: Mapping[str, Spend]) -> None:
        """A late or withdrawn record changes what a pool had left for the other lines."""
        for line, record in (self._live.records(spends) if spends else {}).items():
            is_outdated = record.state and record.state.spend != spends[line]
            if is_outdated and record.due_at > self._now:
                self._live.save(record.model_copy(update={"due_at": self._now}))

    @cached_property
    def _limited(self) -> dict[str, Spend]:
        return limited_accounts(self._subscription_index, self._now)

    def _accounts_of(self, old: LineRecord | None, outcome: Outcome) -> tuple[str, ...]:
        """The accounts with a limit, now or until now, whose charges or lines the outcome may change."""
        accounts = set(old.unsettled if old else ())
        for state in filter(None, (old.state if old else None, outcome.state)):
            if spend := state.spend:
                accounts.update(account for account in spend.elsewhere if account in self._limited)
                if spend.account_limit is not None:
                    accounts.add(state.account)
        return tuple(sorted(accounts))

    def _settle(self, account: str, lines: Collection[str]) -> bool:
        """Brings the account's item and its lines in line with their charges. Returns whether it wrote."""
        key, written = ACCOUNT_PREFIX + account, self._writer.written
        records = self._live.records([key, *lines])
        own = records.pop(key, None) or LineRecord(line=key)
        timeline = self._subscription_index.find_account(account)
        if timeline is None:
            return False
        tariff = timeline.subscription.tariff
        empty = self._limited.get(account) or Spend(currency=tariff.currency)
        # Another shard may have seen later orders, or a later time, than this one.
        is_ahead = own.position > self._cursor.target and self._writer.is_in_journal(own.position)
        position, at = own.position if is_ahead else self._cursor.target, max(own.at, self._now)
        if own.spend and (is_ahead or (own.position == position and own.at > self._now)):
            empty = own.spend
        spend = account_spend(account, empty, [r.state for r in records.values() if r.state])
        if own.spend and spend.charges < own.spend.charges and self._live.forget_others():
            # Whoever wrote the account's item may have read later backlogs than those kept here.
            records = self._live.records(lines)
            spend = account_spend(account, empty, [r.state for r in records.values() if r.state])
        whole = LineState(
            line="", account=account, timezone=tariff.timezone.key, product="", state="active", spend=spend
        )
        self._writer.write_account(self._cursor, own, whole, position, at)
        members = [r for r in records.values() if r.state and r.state.account == account and not r.fault]
        self._writer.hold_to(spend, members)
        return self._writer.written > written
