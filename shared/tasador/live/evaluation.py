"""Works out lines' states: from their checkpoints where those hold, and from the stored usage where not."""

from collections.abc import Callable, Collection, Mapping
from decimal import Decimal
from functools import cache, partial
from typing import NamedTuple

from tasador.lines.subscription_index import SubscriptionIndex
from tasador.lines.timeline import Subscription
from tasador.live.capture import Capture, Captured
from tasador.live.checkpoint import Checkpoint
from tasador.live.resumption import carried_by, resume
from tasador.model.period import FOREVER
from tasador.model.records.shards import Shard
from tasador.rating.reach import reach
from tasador.rating.records.carried import Carried
from tasador.rating.records.sims import by_line
from tasador.rating.records.source import UsageSource
from tasador.rating.state import LineState, rate_states
from tasador.rating.state.at_instant import ask_lines, next_orders, timelines_of
from tasador.rating.state.model import Spend
from tasador.sql.relation import Relation

_NOTHING = Captured(None, FOREVER)


class Outcome(NamedTuple):
    """What the meter found for one line."""

    state: LineState | None = None
    checkpoint: Checkpoint | None = None
    due_at: int = FOREVER
    """When the line has to be looked at again, even if nothing comes in."""
    fault: str = ""
    """Why the line cannot be worked out: its account or its tariff needs mending."""
    is_recalculated: bool = False


class Evaluation:
    """Works out the states of a shard's lines at one instant.

    `terms` has a digest of each account's tariff, and `fresh` the usage that came in since the checkpoints.
    `stored` is called only if some line cannot go on from a checkpoint.
    """

    def __init__(
        self,
        subscription_index: SubscriptionIndex,
        terms: Mapping[str, str],
        shard: Shard,
        stored: Callable[[], UsageSource],
        fresh: Relation,
        at: int,
        daily_alert: Decimal | None = None,
        pooled: Mapping[str, Spend] | None = None,
    ) -> None:
        self._daily_alert, self._pooled = daily_alert, pooled
        self._subscription_index, self._db = subscription_index, subscription_index.db
        self._terms, self._shard, self._stored, self._fresh, self._at = terms, shard, stored, fresh, at
        self._reach = cache(partial(reach, at=at, has_alert=daily_alert is not None))

    def outcomes(self, lines: Collection[str], checkpoints: Mapping[str, Checkpoint]) -> dict[str, Outcome]:
        """An outcome for each of the lines, whether or not it is activated."""
        asked = ask_lines(self._db, lines)
        timelines = timelines_of(self._subscription_index, asked, self._at)
        subscriptions = {
            line: timeline.subscriptions[-1] for line, timeline in timelines.items() if timeline.subscriptions
        }
        orders = next_orders(self._subscription_index, asked, self._at)
        outcomes = {
            line: Outcome(
                due_at=orders.get(line, FOREVER),
                fault=str(timelines[line].fault or "") if line in timelines else "",
            )
            for line in lines
        }
        resumable: Mapping[str, Checkpoint] = {}
        if valid := self._valid(subscriptions, checkpoints):
            matters_from = {line: self._reach(subscriptions[line]).records for line in valid}
            resumable, usage = resume(self._db, self._fresh, valid, matters_from, self._at)
            if resumable:
                outcomes |= self._rate(resumable, usage, resumable, carried_by(resumable, subscriptions))
        if others := [line for line in subscriptions if line not in resumable]:
            stored = by_line(self._stored(), self._subscription_index.orders)
            outcomes |= self._rate(others, stored, {}, None)
        return outcomes

    def _rate(
        self,
        lines: Collection[str],
        usage: UsageSource,
        earlier: Mapping[str, Checkpoint],
        carried: Carried | None,
    ) -> dict[str, Outcome]:
        rating = rate_states(
            self._subscription_index,
            usage,
            lines,
            self._at,
            self._shard,
            carried,
            self._daily_alert,
            self._pooled,
        )
        captured = Capture(self._db, rating, earlier, self._reach).checkpoints(
            usage, self._shard, self._terms
        )
        outcomes = {}
        for line, state in rating.states.items():
            checkpoint, next_record_at = captured.get(line, _NOTHING)
            due_at = min(state.changes_at or FOREVER, next_record_at)
            outcomes[line] = Outcome(state, checkpoint, due_at, is_recalculated=carried is None)
        return outcomes

    def _valid(
        self, subscriptions: Mapping[str, Subscription], checkpoints: Mapping[str, Checkpoint]
    ) -> dict[str, Checkpoint]:
        """The checkpoints that the lines' orders and tariffs have not outdated."""
        return {
            line: checkpoint
            for line, checkpoint in checkpoints.items()
            if (subscription := subscriptions.get(line))
            and subscription.end > self._at
            and checkpoint.holds(
                subscription, self._terms[subscription.account], self._reach(subscription), self._at
            )
        }
