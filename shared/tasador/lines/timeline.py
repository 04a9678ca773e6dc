"""What a line or an account holds over time."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from tasador.errors import Refusal
from tasador.lines.orders import OrderVerdict, Params
from tasador.lines.stays import Block, Cycle, EarlyExit, OrderedAmount, ProductInstance, Stay
from tasador.model.period import FOREVER, Period
from tasador.tariff.language.products import Product
from tasador.tariff.tariff import Tariff


class UnbillableAccount(Refusal):
    """An account has no timeline, because it is not in accounts.csv or its tariff cannot be used."""


class ParamHistory:
    """The parameters that orders have set, and when."""

    __slots__ = ("times", "values")

    def __init__(self) -> None:
        self.times: list[int] = []
        self.values: list[Params] = [{}]

    def set(self, at: int, params: Params) -> None:
        if params:
            self.times.append(at)
            self.values.append({name: value for name, value in (self.values[-1] | params).items() if value})

    def at(self, instant: int) -> Params:
        return self.values[bisect_right(self.times, instant)]


@dataclass(slots=True, eq=False)
class Subscription:
    """The products, cycles, suspensions and parameters of a line during its time with one account.

    An account has one too, for what is ordered for it as a whole. It is the `parent` of its lines'.
    """

    account: str
    tariff: Tariff
    parent: "Subscription | None" = None
    """A line's account."""
    start: int = -FOREVER
    end: int = FOREVER
    params: ParamHistory = field(default_factory=ParamHistory)
    instances: list[ProductInstance] = field(default_factory=list)
    cycles: list[Cycle] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    exits: list[EarlyExit] = field(default_factory=list)
    releases: list[int] = field(default_factory=list)
    """The times of the activation and of each order that lifts a suspension for stray traffic."""
    amounts: tuple[OrderedAmount, ...] = field(default=(), kw_only=True)
    """An account's charges and credits by order."""

    @property
    def released_at(self) -> int:
        """The latest of `releases`."""
        return self.releases[-1] if self.releases else -FOREVER

    earlier: "Subscription | None" = None
    """The subscription that the line was moved from.

    Otherwise its last with this account, if that was deactivated in the period in which this one starts.
    """

    members: "Callable[[int], Sequence[tuple[Subscription, int]]] | None" = None
    """Gives an account's lines' subscriptions up to an instant, each with its number of lines."""

    @property
    def moves_on(self) -> bool:
        """Whether it ends because the line is moved to another account."""
        return any(instance.moves_on for instance in self.instances)

    def lineage(self) -> "list[Subscription]":
        """The subscriptions whose allowances this one may go on with, oldest first, and then itself."""
        found = [self]
        while earlier := found[0].earlier:
            found.insert(0, earlier)
        return found

    def params_at(self, at: int) -> Params:
        """The parameters in force: the tariff's defaults, then the account's, then the line's.

        Do not change the result. Most lines set none, and get the tariff's own dictionary.
        """
        params = self.tariff.at(at).defaults
        if self.parent and self.parent.params.times:
            params = params | self.parent.params.at(at)
        return params | self.params.at(at) if self.params.times else params

    def params_for(self, instance: ProductInstance, at: int) -> Params:
        """The parameters that price a product. A one-off keeps those of its own order."""
        return self.params_at(at) | instance.params if instance.role == "one_off" else self.params_at(at)

    def product(self, stay: Stay, at: int) -> Product:
        """The product's definition in the tariff version in force at `at`, or at the stay's start."""
        return self.tariff.at(at if at > stay.start else stay.start).products[stay.product]

    def held_at(self, at: int) -> list[ProductInstance]:
        """The products held, in the order in which their rates apply: latest add-on first, main last."""
        mains: list[ProductInstance] = []
        others: list[ProductInstance] = []
        for instance in reversed(self.instances):
            if instance.start <= at < instance.end:
                (mains if instance.role == "main" else others).append(instance)
        if self.parent and self.parent.instances:
            others += self.parent.held_at(at)
        return others + mains

    def tags_at(self, at: int) -> set[str]:
        return {tag for instance in self.held_at(at) for tag in self.product(instance, at).tags}

    def main_at(self, at: int) -> ProductInstance | None:
        """The main product then, or the last one of a line that has ended."""
        for instance in reversed(self.instances):
            if instance.role == "main" and instance.start <= at:
                return instance
        return None

    def cycle_at(self, at: int) -> Cycle | None:
        for cycle in reversed(self.cycles):
            if cycle.start <= at < cycle.end and cycle.role != "stacked":
                return cycle
        return None

    def block_at(self, at: int) -> str:
        """Why the line has no service then; empty if it has."""
        for block in self.blocks:
            if block.start <= at < block.end:
                return block.reason
        return ""

    def turns_from(self, at: int) -> list[Cycle]:
        """The cycles, other than stacked ones, that end at or after an instant.

        They follow one another, so the search goes back from the last, and years of renewals cost nothing.
        """
        found = []
        for cycle in reversed(self.cycles):
            if cycle.role != "stacked":
                if cycle.end < at:
                    break
                found.append(cycle)
        return found[::-1]

    def cycles_of(self, instance: ProductInstance, ending_from: int = -FOREVER) -> list[Cycle]:
        """The cycles in which a product's fees and allowances recur.

        Those that end before `ending_from` may be left out.
        """
        if instance.role == "stacked":
            return [Cycle(instance.product, instance.start, instance.end, instance.end_day_counts, "stacked")]
        cycles = self.turns_from(ending_from)
        if instance.role == "main":
            own = (c for c in cycles if c.role == "main" and c.product == instance.product)
            end = instance.end + 1 if instance.end_day_counts else instance.end
            return [c for c in own if c.start == instance.start or instance.start < c.start < end]
        return [
            cycle
            for cycle in cycles
            if cycle.end > instance.start
            and (cycle.start < instance.end or cycle.start <= instance.start)
            and (cycle.role == "main" or (cycle.role == "carried" and self._is_carried(instance, cycle)))
        ]

    def _is_carried(self, add_on: ProductInstance, cycle: Cycle) -> bool:
        """Whether an add-on serves in a carried cycle, which renews nothing that is paid by the cycle."""
        if add_on.start >= cycle.start:
            return True
        return all(fee.every != "cycle" for fee in self.product(add_on, cycle.start).fees)

    def rounds_of(
        self, instance: ProductInstance, since: int, until: int, ending_from: int = -FOREVER
    ) -> list[Cycle]:
        """The product's `cycles_of`, plus the periods of [since, until) in which the line has no cycle."""
        if instance.role == "stacked":
            return self.cycles_of(instance)
        if instance.role == "main":
            stretches = (
                [] if self.product(instance, instance.start).cycle else [(instance.start, instance.end)]
            )
        else:
            stretches = self._without_cycles()
        periods = [
            Cycle(instance.product, *span, instance.end_day_counts and span[1] == instance.end)
            for start, end in stretches
            for span in self.periods(max(start, instance.start), min(end, instance.end), since, until)
        ]
        return self.cycles_of(instance, ending_from) + periods

    def periods(self, start: int, end: int, since: int, until: int) -> list[tuple[int, int]]:
        """The stretch from `start` to `end`, cut at the edges of the periods that [since, until) touches."""
        zone, spans = self.tariff.timezone, []
        period = Period.at(max(start, since), zone)
        while start < end and period.start(zone) < min(end, until):
            spans.append((max(period.start(zone), start), min(period.end(zone), end)))
            period = period.plus(1)
        return spans

    def _without_cycles(self) -> list[tuple[int, int]]:
        cycled = [i for i in self.instances if i.role == "main" and self.product(i, i.start).cycle]
        starts, ends = [self.start, *(i.end for i in cycled)], [*(i.start for i in cycled), self.end]
        return [(start, end) for start, end in zip(starts, ends, strict=True) if start < end]

    def changes(self, since: int = -FOREVER) -> set[int]:
        """Every instant at which a product, a cycle, a suspension, a parameter or a version changes.

        Those before `since` may be left out.
        """
        stacked = [cycle for cycle in self.cycles if cycle.role == "stacked"]
        spans: list[Stay | Block] = [*self.instances, *self.turns_from(since), *stacked, *self.blocks]
        instants = {edge for span in spans for edge in (span.start, span.end)}
        instants.update(self.params.times, self.parent.changes() if self.parent else self.tariff.starts)
        return instants


@dataclass(slots=True)
class Timeline:
    """A line's history up to a horizon: its subscriptions, and the orders that were refused or odd."""

    subscriptions: list[Subscription] = field(default_factory=list)
    verdicts: list[OrderVerdict] = field(default_factory=list)
    fault: UnbillableAccount | None = None
    """Set when some of its orders were passed over, because their account cannot be billed."""
    migrated_to: set[str] = field(default_factory=set)
    """The lines that took committed units from this one."""
    horizons: range = range(0)
    """The horizons for which it is the same."""

    def add(self, subscription: Subscription) -> None:
        """Appends a subscription, linked to the one that it follows within a period."""
        last = next((s for s in reversed(self.subscriptions) if s.account == subscription.account), None)
        zone = subscription.tariff.timezone
        if last and not last.moves_on and last.end > Period.at(subscription.start, zone).start(zone):
            subscription.earlier = last
        self.subscriptions.append(subscription)

    def subscription_at(self, at: int) -> Subscription | None:
        return next(
            (
                subscription
                for subscription in self.subscriptions
                if subscription.start <= at < subscription.end
            ),
            None,
        )
