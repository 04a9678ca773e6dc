"""Brings one shard's live state up to date with the journal, the tariffs and the clock.

A call is told nothing of what changed: the shard's cursor says. So calls may repeat, or come in any order.
"""

from collections.abc import Mapping
from time import monotonic
from typing import NamedTuple

from tasador.live.account_limits import AccountLimits
from tasador.live.evaluation import Evaluation
from tasador.live.lag.backlog import BacklogLost
from tasador.live.lag.lagging_table import LaggingTable
from tasador.live.table import Cursor, LineRecord, Live, Overtaken
from tasador.live.writer import Writer
from tasador.model.period import FOREVER
from tasador.rating.state.at_instant import pooled_spends
from tasador.sql.database import open_database
from tasador.sql.relation import Relation
from tasador.steps.meter.journal_pass import Pass
from tasador.steps.meter.setup import Setup, load_setup
from tasador.storage import journal
from tasador.storage.store import Store

BUDGET_S = 120
LINES_PER_BATCH = 2_000


class Metered(NamedTuple):
    """What one call of the meter did."""

    lines: int = 0
    recalculated: int = 0
    """Those of the lines that were worked out from the stored usage, and not from a checkpoint."""
    faulty: int = 0
    """Those whose account or tariff needs mending."""
    written: int = 0
    actions: int = 0
    more: bool = False
    """Work is left: call again."""


def meter_shard(store: Store, live: Live, shard: int, now: int, budget_s: float = BUDGET_S) -> Metered:
    """Bring one shard's lines up to date, a batch at a time.

    It always does one batch, and starts no other once `budget_s` has passed.
    """
    setup = load_setup(store)
    # A request may be older than a change of the number of shards.
    if shard >= setup.settings.shards:
        return Metered()
    meter = Meter(store, live, setup, now, monotonic() + budget_s)
    try:
        return meter.report(more=not meter.catch_up(shard))
    except Overtaken:
        return meter.report(more=True)


class Meter:
    """Works through the journal in passes, and writes the state of the lines that each pass touches."""

    def __init__(self, store: Store, live: Live, setup: Setup, now: int, deadline: float) -> None:
        self._store, self._table, self._setup, self._now, self._deadline = store, live, setup, now, deadline
        self._live = LaggingTable(store, live)
        self._writer = Writer(store, self._live, now, setup.settings.live_quota_step)
        self._lines = self._recalculated = self._faulty = 0

    def report(self, more: bool) -> Metered:
        writer = self._writer
        return Metered(self._lines, self._recalculated, self._faulty, writer.written, writer.actions, more)

    def catch_up(self, shard: int) -> bool:
        """Run passes until the journal's end or the deadline. Returns whether all is done."""
        cursor = self._cursor(shard)
        while True:
            cursor, is_done = self.run_pass(cursor)
            if is_done and journal.head(self._store) <= cursor.position:
                return True
            if self._is_late():
                return False

    def start_over(self, shard: int, old: Cursor | None) -> Cursor:
        """Save a cursor that has every line of the shard calculated again."""
        of, head = self._setup.settings.shards, journal.head(self._store)
        # Were the number of shards raised again, their old cursors would pass for current.
        for gone in range(shard + of, old.of if old else 0, of):
            self._table.drop_cursor(gone)
        cursor = Cursor(
            shard=shard,
            of=of,
            revision=old.revision if old else 0,
            position=head,
            target=head,
            sweeps=True,
            rebuilds=True,
            setup=self._setup.digest,
            backlog=old.backlog if old else "",
        )
        return self._table.save_cursor(cursor)

    def run_pass(self, cursor: Cursor) -> tuple[Cursor, bool]:
        """Meter the lines that the next entries touch, then those that are due by the clock.

        Returns the new cursor, and whether all were done before the deadline.
        """
        self._live.follow(cursor)
        try:
            return self._run_pass(cursor)
        except BacklogLost:
            return self.start_over(cursor.shard, self._live.saved_cursor), False

    def _run_pass(self, cursor: Cursor) -> tuple[Cursor, bool]:
        with open_database() as db:
            inputs = Pass(self._store, self._setup, db, cursor)
            cursor, touched = inputs.cursor, inputs.touched()
            while lines := touched.lines(cursor.after, LINES_PER_BATCH):
                self._meter(inputs, touched.fresh, cursor, lines, self._live.records(lines))
                if len(lines) < LINES_PER_BATCH:
                    break
                cursor = self._live.save_cursor(cursor.model_copy(update={"after": list(lines)[-1]}))
                if self._is_late():
                    return cursor, False
            if cursor.is_in_pass:
                done = {"position": cursor.target, "after": "", "sweeps": False, "rebuilds": False}
                cursor = self._live.save_cursor(cursor.model_copy(update=done))
            db.run(f"delete from {touched.fresh}")
            return cursor, self._meter_due(inputs, touched.fresh, cursor)

    def _cursor(self, shard: int) -> Cursor:
        cursor = self._table.cursor(shard)
        if cursor is None or cursor.of != self._setup.settings.shards:
            return self.start_over(shard, cursor)
        if cursor.setup == self._setup.digest:
            return cursor
        # Saved first: were the change undone half way through, the lines done so far would be left wrong.
        sweep = {"setup": self._setup.digest, "sweeps": True, "after": ""}
        return self._table.save_cursor(cursor.model_copy(update=sweep))

    def _meter_due(self, inputs: Pass, fresh: Relation, cursor: Cursor) -> bool:
        while True:
            listed = self._live.due(cursor.shard, self._now, LINES_PER_BATCH)
            found = self._live.records(listed)
            records = {line: r for line, r in found.items() if r.is_unfinished or r.due_at <= self._now}
            if records:
                inputs.admit(records)
                self._meter(inputs, fresh, cursor, dict.fromkeys(records, FOREVER), records)
            if len(listed) < LINES_PER_BATCH:
                return True
            if self._is_late():
                return False

    def _meter(
        self,
        inputs: Pass,
        fresh: Relation,
        cursor: Cursor,
        changed_from: Mapping[str, int],
        found: Mapping[str, LineRecord],
    ) -> None:
        records = self._writer.flush(list(found.values()))
        lines = [line for line in changed_from if not self._is_ahead(records.get(line), cursor)]
        checkpoints = {
            line: record.checkpoint
            for line, record in records.items()
            if record.checkpoint and record.checkpoint.start <= changed_from[line] and not cursor.rebuilds
        }
        alert = self._setup.settings.daily_spend_alert
        pooled = pooled_spends(
            inputs.subscription_index, lambda: inputs.stored_usage, set(lines), self._now, alert
        )
        evaluation = Evaluation(
            inputs.subscription_index,
            self._setup.terms,
            inputs.usage_shard,
            lambda: inputs.stored_usage,
            fresh,
            self._now,
            alert,
            pooled,
        )
        outcomes = evaluation.outcomes(lines, checkpoints)
        limits = AccountLimits(inputs.subscription_index, self._live, self._writer, cursor, self._now)
        limits.write(records, outcomes, pooled)
        self._lines += len(outcomes)
        self._recalculated += sum(outcome.is_recalculated for outcome in outcomes.values())
        self._faulty += sum(bool(outcome.fault) for outcome in outcomes.values())

    def _is_ahead(self, record: LineRecord | None, cursor: Cursor) -> bool:
        """Whether another process has metered the line beyond this pass.

        A position that the journal lacks is from before a restore, and does not count.
        """
        if record is None or record.position <= cursor.target:
            return False
        return self._store.exists(journal.entry_key(record.position))

    def _is_late(self) -> bool:
        return monotonic() >= self._deadline
