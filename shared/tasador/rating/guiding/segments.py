"""Cuts each line's time into segments within which nothing about the line changes."""

from bisect import bisect_right
from collections.abc import Callable, Container, Hashable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cache, partial
from itertools import pairwise
from threading import Lock
from typing import Literal, NamedTuple
from zoneinfo import ZoneInfo

from tasador.lines.grants import Grant, grants_between, grants_shaping
from tasador.lines.subscription_index import Span, SubscriptionIndex
from tasador.lines.timeline import Subscription, Timeline
from tasador.rating.guiding.destinations import destinations_of
from tasador.rating.guiding.lookback import pools_shaping, sessions_since, unbilled_since
from tasador.rating.guiding.profiles import Profile, rating_params
from tasador.rating.numbered import Numbered
from tasador.sql.relation import Relation
from tasador.sql.tracing import step
from tasador.tariff.language.rates import Allowance

Treatment = Literal["rate", "forward", "ignore"]
"""What becomes of a subscription's records. Forwarded ones are rated later, with their account's others."""
BALANCE = " balance"
"""Stands for the prepaid balance where an allowance's id would."""
_CUTTING = Lock()
"""Cutting is all Python. Two threads at once would both end late, and leave a core idle until then."""


class Phase(IntEnum):
    """Where a segment lies against the time that is being rated."""

    OUTSIDE = 0
    BEFORE = 1
    """Usage that a cycle or an allowance depends on: earlier, or under an account that is not wanted."""
    WITHIN = 2


_OUTSIDE, _BEFORE, _WITHIN = map(int, Phase)


class Segment(NamedTuple):
    """A stretch of time in which nothing changes for the lines of one order group."""

    order_group: int
    start: int
    end: int
    phase: int
    account: str
    profile: int | None = None
    """None where the records are ignored or forwarded."""
    lists: int | None = None
    cycle_start: int | None = None
    cycle_is_due: bool = False


class SegmentGrant(NamedTuple):
    """A grant that a segment's records may draw on."""

    segment: int
    grant_id: int
    allowance: str
    level: int
    """Lower levels are drawn first. Pooled grants have levels of their own, after all of the line's."""
    size: int
    is_pooled: bool


class _Levelled(NamedTuple):
    number: int
    grant: Grant
    level: int


class _Grants(NamedTuple):
    """Grants that shape the time being rated, and from when the usage under them matters."""

    levelled: list[_Levelled]
    since: int


@dataclass(frozen=True)
class Scope:
    """Which lines to rate, and over what time."""

    span: Span
    lines: Relation
    """Has the column `line`."""
    treatment: Callable[[Subscription], Treatment]
    """Asked of the last subscription of a lineage, for all of it, since they share their allowances."""
    uses_pools: bool = False
    """Whether records draw on the allowances that their account's lines share."""
    reaches_back: Callable[[Subscription], int] | None = None
    """From when a subscription's records are needed, where that may be earlier than its bill needs."""
    resumes_at: Callable[[Subscription], int | None] | None = None
    """The instant, if any, up to which the use of a subscription's grants is known without its records."""
    ended_since: Callable[[Subscription], int] | None = None
    """Subscriptions and pools that ended before the span are rated too, if they lasted past this."""
    accounts: Container[str] | None = None
    """Whose records are wanted, if not everyone's. A moved line's others only use up its allowances."""


class Segments:
    """The segments of a scope's lines, with the profiles and grants that they refer to by number.

    Lines with equal orders form an order group, which is cut once for all of them.
    """

    def __init__(self, subscription_index: SubscriptionIndex, scope: Scope) -> None:
        self.subscription_index, self.scope = subscription_index, scope
        self.since, self.until = subscription_index.bounds(scope.span)
        """The records from `since` up to `until` are needed."""
        self.lines = Relation("scope_lines")
        """A row for each line, with its `order_group`."""
        self.timelines: Mapping[int, Timeline] = subscription_index.order_groups(
            self.lines.name, f"select line from {scope.lines}", self.until
        )
        self.segments: list[Segment] = []
        self.profiles: list[Profile] = []
        self.lists = Numbered[tuple[tuple[str, str], ...]]()
        """Each distinct set of listed numbers, as pairs of a number and the parameters that list it."""
        self.grants: list[Grant] = []
        self.segment_grants: list[SegmentGrant] = []
        self.subscription_grants: dict[Subscription, range] = {}
        """The numbers of each subscription's own grants."""
        self._profiles: dict[Hashable, int] = {}
        self._rating_params: dict[tuple[str, int], list[str]] = {}
        self._list_numbers: dict[Hashable, int | None] = {}
        self._pools: dict[str, _Grants] = {}
        self._shared: dict[Subscription, _Grants] = {}
        self._edges = cache(partial(_edges, scope.span, subscription_index.timezone))
        for order_group, timeline in self.timelines.items():
            latest = {earlier: s for s in timeline.subscriptions if s.earlier for earlier in s.lineage()}
            for subscription in timeline.subscriptions:
                self._add_subscription(order_group, subscription, latest.get(subscription, subscription))

    def _add_subscription(self, order_group: int, subscription: Subscription, latest: Subscription) -> None:
        """`latest` is the last subscription that goes on with this one's allowances. It has them all."""
        start, end, own_start, own_end = self._edges(subscription.tariff.timezone)
        treatment = self.scope.treatment(latest)
        since = start
        grants: list[_Levelled] = []
        if treatment != "ignore" and (
            reached := self._shared.get(latest) or self._reach(latest, start, end, treatment)
        ):
            grants, since = reached
            if latest is not subscription:
                self._shared[latest] = reached
            if treatment == "rate":
                grants = grants + self._pools_of(subscription, start, end).levelled
            self.since = min(self.since, since)
        edges = {since, start, end, own_start, own_end}
        first, last = max(min(edges), subscription.start), min(max(edges), subscription.end)
        if first >= last:
            return
        if treatment == "rate":
            edges |= subscription.changes(first)
            for _, grant, _ in grants:
                edges.update((grant.start, grant.end))
        is_wanted = self.scope.accounts is None or subscription.account in self.scope.accounts
        for low, high in pairwise([first, *sorted([edge for edge in edges if first < edge < last]), last]):
            is_outside = treatment == "ignore" or low < since or low >= end
            phase = _OUTSIDE if is_outside else _BEFORE if low < start or not is_wanted else _WITHIN
            if is_outside or treatment == "forward":
                self.segments.append(Segment(order_group, low, high, phase, subscription.account))
                continue
            allowances = {}
            for number, grant, level in grants:
                if grant.is_usable_at(low):
                    name = grant.allowance.id if grant.allowance else BALANCE
                    self.segment_grants.append(
                        SegmentGrant(len(self.segments), number, name, level, grant.size, grant.is_pooled)
                    )
                    if grant.allowance:
                        allowances[id(grant.allowance)] = grant.allowance
            profile, lists = self._profile(subscription, low, allowances)
            cycle = subscription.cycle_at(low)
            is_due = cycle is not None and start <= cycle.billed_at < end
            cycle_start = cycle.start if cycle else None
            self.segments.append(
                Segment(
                    order_group, low, high, phase, subscription.account, profile, lists, cycle_start, is_due
                )
            )

    def _reach(
        self, subscription: Subscription, start: int, end: int, treatment: Treatment
    ) -> _Grants | None:
        """The grants of the subscription's lineage, and how far back its usage matters. None if none does."""
        since = self._pools_of(subscription, start, end).since
        is_needed = bool(self.scope.ended_since and subscription.end > self.scope.ended_since(subscription))
        lineage = subscription.lineage()
        for holder in lineage:
            # A line that has left still counts for what it took from a pool that is alive.
            if holder.end >= (pooled_since := self._pools_of(holder, start, end).since):
                since, is_needed = min(since, pooled_since), True
        if not is_needed:
            return None
        if self.scope.resumes_at and (known := self.scope.resumes_at(subscription)) is not None:
            own, since = grants_between(subscription, known, end) if treatment == "rate" else [], known
        else:
            if self.scope.reaches_back:
                since = min(since, self.scope.reaches_back(subscription))
            for holder in lineage:
                since = min(since, unbilled_since(holder, start))
            own, since = grants_shaping(subscription, since, end)
            if since < start and not self.scope.reaches_back:
                since = min(since, sessions_since(subscription, since))
        if treatment == "forward":
            return _Grants([], since)
        self.subscription_grants[subscription] = range(len(self.grants), len(self.grants) + len(own))
        return _Grants(self._register(own), since)

    def _pools_of(self, subscription: Subscription, start: int, end: int) -> _Grants:
        if not self.scope.uses_pools or not subscription.parent or not subscription.parent.instances:
            return _Grants([], start)
        if subscription.account not in self._pools:
            if self.scope.ended_since:
                start = min(start, self.scope.ended_since(subscription))
            grants, since = pools_shaping(subscription.parent, start, end)
            self._pools[subscription.account] = _Grants(self._register(grants), since)
        return self._pools[subscription.account]

    def _register(self, grants: Sequence[Grant]) -> list[_Levelled]:
        """Numbers the grants and gives each a level. Those that no record could both use may share one."""
        levelled: list[_Levelled] = []
        for grant in grants:
            below = (level for _, other, level in levelled if _compete(grant, other))
            levelled.append(_Levelled(len(self.grants), grant, max(below, default=0) + 1))
            self.grants.append(grant)
        return levelled

    def _profile(
        self, subscription: Subscription, at: int, allowances: Mapping[int, Allowance]
    ) -> tuple[int, int | None]:
        """The numbers of the line's profile and of its lists at an instant. `allowances` are by `id()`."""
        tariff, params = subscription.tariff, subscription.params_at(at)
        started = bisect_right(tariff.starts, at)
        version = started - 1 if started else 0
        if (tariff.id, version) not in self._rating_params:
            self._rating_params[tariff.id, version] = rating_params(tariff.versions[version])
        used = tuple([(n, params[n]) for n in self._rating_params[tariff.id, version] if n in params])
        products = tuple({instance.product: None for instance in subscription.held_at(at)})
        block = subscription.block_at(at) if started else "unpriced"
        key = (tariff.id, version, products, used, frozenset(allowances), block)
        if (number := self._profiles.get(key)) is None:
            number = self._profiles[key] = len(self.profiles)
            self.profiles.append(
                Profile(tariff, version, products, dict(used), list(allowances.values()), block)
            )
        profile = self.profiles[number]
        return number, self._lists(profile, params) if profile.lists else None

    def _lists(self, profile: Profile, params: Mapping[str, str]) -> int | None:
        key = (profile.tariff.id, tuple((name, params[name]) for name in profile.lists if name in params))
        if key not in self._list_numbers:
            names: dict[str, list[str]] = {}
            for name, numbers in key[1]:
                for number in numbers.split("|"):
                    names.setdefault(destinations_of(profile.tariff).canonical(number), []).append(name)
            pairs = tuple((number, " ".join(listing)) for number, listing in sorted(names.items()))
            self._list_numbers[key] = self.lists.of(pairs) if pairs else None
        return self._list_numbers[key]


@step("segments")
def cut_segments(subscription_index: SubscriptionIndex, scope: Scope) -> Segments:
    """The first step of rating. It reads only orders, and says from when records are needed."""
    with _CUTTING:
        return Segments(subscription_index, scope)


def _edges(span: Span, own: ZoneInfo, zone: ZoneInfo) -> tuple[int, int, int, int]:
    """The span's start and end in the tariff's zone, and then in the workspace's.

    A record without a segment is held if it falls within the second pair, so segments must cover both.
    """
    return span.start(zone), span.end(zone), span.start(own), span.end(own)


def _compete(one: Grant, other: Grant) -> bool:
    """Whether one record could draw on both grants."""
    if one.start >= other.end or other.start >= one.end:
        return False
    if one.allowance is None or other.allowance is None:
        return one.allowance is other.allowance
    return one.allowance.quantity.unit == other.allowance.quantity.unit
