"""Stores lines' new states and sends their actions.

A state and its actions go into the table in one conditional write. Then the actions are logged, then
published, and only then cleared: a crash anywhere repeats some, and loses none.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cached_property

from tasador.live.action_log import Logged, has_actions, last_logged, log_actions
from tasador.live.actions import announce
from tasador.live.evaluation import Outcome
from tasador.live.table import ACCOUNT_PREFIX, Cursor, LineRecord, Live, OwnService
from tasador.rating.state import LineState
from tasador.rating.state.limits import under_account
from tasador.rating.state.model import Spend
from tasador.storage.journal import entry_key
from tasador.storage.store import Store


class Writer:
    """Writes the meter's outcomes to the live table, and counts the writes and the actions."""

    def __init__(self, store: Store, live: Live, now: int, step: Decimal | None = None) -> None:
        """`step` is the setting `live_quota_step`, which needs `live` to be a `LaggingTable`."""
        self._store, self._live, self._now, self._step = store, live, now, step
        self.written = 0
        self.actions = 0
        self._accounts: dict[str, LineRecord | None] = {}

    def flush(self, records: Sequence[LineRecord]) -> dict[str, LineRecord]:
        """Logs and publishes the actions that wait in these records, and gives the records without them."""
        waiting = [record for record in records if record.outbox]
        for record in waiting:
            log_actions(self._store, record.line, Logged(actions=record.outbox, told=record.told))
        actions = [action for record in waiting for action in record.outbox]
        self._live.publish(actions)
        self.actions += len(actions)
        return {r.line: self._save(r.model_copy(update={"outbox": ()})) if r.outbox else r for r in records}

    def write(
        self,
        cursor: Cursor,
        records: Mapping[str, LineRecord],
        outcomes: Mapping[str, Outcome],
        unsettled: Mapping[str, tuple[str, ...]] | None = None,
        shared: Collection[str] = (),
    ) -> None:
        """`unsettled` has, for some lines, the accounts whose charges are to be added up afterwards.

        Other shards read the items of those lines and of the `shared` ones, so these never lag.
        """
        saved, self._accounts = [], {}
        for line, outcome in outcomes.items():
            stored = records.get(line)
            old = stored or LineRecord(line=line, shard=cursor.shard)
            # A line that the table knows nothing of may have been in it before.
            is_unsure = cursor.rebuilds or (not old.position and outcome != Outcome())
            new = self._updated(self._recovered(old) if is_unsure else old, outcome, cursor.shard)
            accounts = (unsettled or {}).get(line, ())
            step = self._step if outcome.state and not accounts and line not in shared else None
            new = new.model_copy(update={"unsettled": accounts, "step": step})
            # A rebuild writes them all, so that a meter which read one earlier cannot overwrite it.
            if new != old or (stored and cursor.rebuilds):
                saved.append(self._save(new.model_copy(update={"position": cursor.target, "at": self._now})))
        self.flush(saved)

    def write_account(
        self, cursor: Cursor, old: LineRecord, whole: LineState, position: int, at: int
    ) -> None:
        """Stores an account's charges, which `whole` has, and warns of them."""
        new = self._recovered(old) if cursor.rebuilds or not old.revision else old
        if whole.spend and whole.spend.is_at_limit:
            whole = under_account(whole, whole.spend)
        actions, told = announce(new.told, whole, self._now)
        new = new.model_copy(update={"spend": whole.spend, "told": told, "outbox": new.outbox + actions})
        if new != old or new.outbox:
            self.flush(
                [self._save(new.model_copy(update={"shard": cursor.shard, "position": position, "at": at}))]
            )

    def hold_to(self, account: Spend, records: Iterable[LineRecord]) -> None:
        """Suspends or restores an account's lines, of any shard, as its charges require."""
        saved = []
        for old in records:
            assert old.state
            own = old.state.model_copy(update=old.own_service._asdict() if old.own_service else {})
            new = _holding(old, own, account)
            if new != old and new.state:
                saved.append(self._save(self._announced(new, new.state).model_copy(update={"at": self._now})))
        self.flush(saved)

    def mark_settled(self, records: Iterable[LineRecord]) -> None:
        for record in records:
            if record.unsettled:
                self._save(record.model_copy(update={"unsettled": ()}))

    def is_in_journal(self, position: int) -> bool:
        return self._store.exists(entry_key(position))

    def _updated(self, old: LineRecord, outcome: Outcome, shard: int) -> LineRecord:
        kept = {"checkpoint": outcome.checkpoint, "due_at": outcome.due_at, "fault": outcome.fault}
        new = old.model_copy(update=kept | {"shard": shard})
        # A typing mistake in a tariff must not cut anyone off.
        if outcome.fault:
            return new
        new = new.model_copy(update={"state": outcome.state, "own_service": None})
        if outcome.state and (account := self._account_spend(outcome.state)):
            new = _holding(new, outcome.state, account)
        state = new.state or (old.state and _taken_away(old.state))
        return self._announced(new, state) if state else new

    def _account_spend(self, state: LineState) -> Spend | None:
        """The account's charges as last added up, so that a line is not restored only to be suspended."""
        if not state.spend or state.spend.account_limit is None:
            return None
        key = ACCOUNT_PREFIX + state.account
        if key not in self._accounts:
            self._accounts[key] = self._live.records([key]).get(key)
        record = self._accounts[key]
        return record.spend if record and record.spend and (record.spend.until or 0) > self._now else None

    def _announced(self, record: LineRecord, state: LineState) -> LineRecord:
        actions, told = announce(record.told, state, self._now)
        return record.model_copy(update={"told": told, "outbox": record.outbox + actions})

    def _recovered(self, record: LineRecord) -> LineRecord:
        """The record, caught up with the log. Its last actions may be unpublished, so they go again."""
        logged = last_logged(self._store, record.line) if self._has_actions else None
        if logged is None or logged.told.sequence <= record.told.sequence:
            return record
        return record.model_copy(update={"told": logged.told, "outbox": logged.actions})

    @cached_property
    def _has_actions(self) -> bool:
        return has_actions(self._store)

    def _save(self, record: LineRecord) -> LineRecord:
        saved = self._live.save(record)
        self.written += saved.revision != record.revision
        return saved


def _holding(record: LineRecord, own: LineState, account: Spend) -> LineRecord:
    """The record with the line's own state, under its account's limit."""
    state = under_account(own, account)
    service = None if state is own else OwnService(own.state, own.reason, own.speed, own.changes_at)
    # The line is due when the period ends, even if it has no charges of its own.
    due_at = min(record.due_at, state.changes_at or record.due_at)
    return record.model_copy(update={"state": state, "own_service": service, "due_at": due_at})


def _taken_away(state: LineState) -> LineState:
    """What is said of a line whose activation was withdrawn."""
    return LineState(
        state="deactivated", **state.model_dump(include={"line", "account", "timezone", "product"})
    )
