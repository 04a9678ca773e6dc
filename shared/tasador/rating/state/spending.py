"""Adds up lines' usage charges in the running period."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from tasador.lines.grants import grants_shaping
from tasador.lines.spend_limits import limit_of
from tasador.lines.timeline import Subscription
from tasador.model.money import TICKS
from tasador.model.period import DAY_S, FOREVER, Period
from tasador.rating.calendar import SLOT_S
from tasador.rating.pipeline import Rating
from tasador.rating.reach import charged_since
from tasador.rating.records.carried import Spent, SpentPart, Surge
from tasador.rating.state.model import Spend
from tasador.rating.state.spend_prices import estimates, needs_own_total, net_charge
from tasador.sql.relation import Relation
from tasador.sql.tracing import step

HOUR_S = 3600


class _Edges(NamedTuple):
    """From when a line's charges are needed, and when its running period starts and ends."""

    since: int
    start: int
    end: int


class Spending:
    """The charges of a rating's lines, on top of those that `carried` has from their earlier records.

    With `alert`, charges are kept by the hour, to find the 24 hours in which they passed that amount. Those
    may begin in the period before, whose charges are then kept too, and count for nothing else.
    """

    @step("spend")
    def __init__(
        self,
        rating: Rating,
        held: Mapping[str, list[Subscription]],
        carried: Mapping[str, Spent],
        alert: Decimal | None,
    ) -> None:
        """`held` has each line's subscriptions, oldest first."""
        self._db, self._at = rating.segments.subscription_index.db, rating.segments.until - 1
        self._held, self._alert = held, None if alert is None else int(alert * TICKS)
        self._uses_pools = rating.segments.scope.uses_pools
        latest = {own[-1].tariff.timezone: own[-1] for own in held.values()}
        edges = {}
        for zone, subscription in latest.items():
            period, since = (
                Period.at(self._at, zone),
                charged_since(subscription, self._at, alert is not None),
            )
            edges[zone] = _Edges(since, period.start(zone), period.end(zone))
        self._periods = {line: edges[own[-1].tariff.timezone] for line, own in held.items()}
        self._carried = {line: c for line, c in carried.items() if c.until > self._periods[line].since}
        self._charged = self._load_charged(rating)

    @step("spend")
    def spends(self) -> dict[str, Spend]:
        """Each line's charges up to the instant rated."""
        parts = self._parts(str(self._charged))
        return {line: self._spend(line, parts[line]) for line in self._held}

    @step("spend")
    def before(self, starts: Mapping[str, int], table: Relation) -> dict[str, Spent]:
        """What each line's records before its start add up to. `table` has the same starts."""
        parts, found = self._parts(f"{self._charged} join {table} using (line) where started_at < start"), {}
        for line, start in starts.items():
            hour = start - start % HOUR_S
            kept = _added(self._folded(line, parts[line], hour - DAY_S))
            surge = self._surge(line, [part for part in parts[line] if part.hour < hour])
            found[line] = Spent(start, tuple(kept), surge)
        return found

    def left_at(self, line: str) -> int:
        """When the line last left another subscription that counts, whose allowances nothing carries."""
        own = self._held[line][-1].lineage()
        ends = (held.end for held in self._held[line] if held not in own)
        return max((end for end in ends if end > self._periods[line].since), default=-FOREVER)

    def _folded(self, line: str, parts: list[SpentPart], until: int) -> Iterator[SpentPart]:
        """The parts, with the hours up to `until`, which no later 24 hours include, put together."""
        since, start, _ = self._periods[line]
        for part in parts:
            if self._alert is None or part.hour > until:
                yield part
            elif part.hour >= start:
                yield part._replace(hour=start)
            elif until < start:
                yield part._replace(hour=since)

    def _load_charged(self, rating: Rating) -> Relation:
        db, terms = self._db, rating.terms
        periods = db.load(
            "spend_periods",
            {"line": "varchar", "charged_since": "bigint", "period_start": "bigint"},
            ((line, since, start) for line, (since, start, _) in self._periods.items()),
        )
        return db.table(
            "spend_records",
            f"""select p.line, started_at, s.account, coalesce(version, '') as version, rule,
                       if(started_at < period_start, charged_since, period_start) as own_start,
                       coalesce(case total when 'day' then day when 'cycle' then cycle_start end, 0) as turn,
                       case when divisor is null then charged
                            when included < quantity or own_cost is not null then amount end as charge
                from {rating.priced} p join {periods} using (line)
                join (select segment, account, cycle_start from {rating.guiding.lines.segments}) s
                  using (segment)
                left join {terms.days} d
                  on d.days = if(total = 'day', p.days, null) and time_slot = started_at // {SLOT_S}
                where outcome in ('billed', 'prepaid') and started_at >= charged_since and charge <> 0""",
        )

    def _parts(self, source: str) -> dict[str, list[SpentPart]]:
        # In some zones a period starts in the middle of an hour.
        hour = "0" if self._alert is None else f"greatest(started_at - started_at % {HOUR_S}, own_start)"
        parts = defaultdict(list)
        for line, spent in self._carried.items():
            parts[line] = self._from(self._periods[line].since, spent.parts)
        for line, *values in self._db.rows(
            f"""select line, {hour} as hour, account, version, rule, turn, sum(charge)
                from {source} group by all"""
        ):
            part = SpentPart(*values)
            version = self._holder(line, part.account).tariff.labelled(part.version)
            is_apart = needs_own_total(version.rates[part.rule], version)
            parts[line].append(part if is_apart else part._replace(version="", rule=""))
        return parts

    def _from(self, start: int, parts: Iterable[SpentPart]) -> list[SpentPart]:
        """The parts of the periods from `start` on. With no alert, all are of one period."""
        return [part for part in parts if self._alert is None or part.hour >= start]

    def _holder(self, line: str, account: str) -> Subscription:
        return next(held for held in reversed(self._held[line]) if held.account == account)

    def _spend(self, line: str, parts: list[SpentPart]) -> Spend:
        subscription, (_, start, end) = self._held[line][-1], self._periods[line]
        surge, parts = self._surge(line, parts), self._from(start, parts)
        by_account = {
            account: self._net(line, [part for part in parts if part.account == account])
            for account in sorted({part.account for part in parts})
        }
        charges = by_account.pop(subscription.account, 0)
        limit, account_limit = limit_of(subscription, self._at), limit_of(subscription.parent, self._at)
        own = [part for part in parts if part.account == subscription.account]
        rates = (subscription.tariff.labelled(p.version).rates[p.rule] for p in own if p.rule)
        causes = {cause for rate in rates for cause in estimates(rate)}
        if charges and not self._uses_pools and has_pool(subscription.parent, start, self._at + 1):
            causes.add("pool")
        return Spend(
            currency=subscription.tariff.currency,
            charges=charges,
            until=end if parts or surge else None,
            limit=limit,
            account_limit=account_limit,
            estimated=tuple(sorted(causes)),
            elsewhere=by_account,
            surge=surge.charges if surge else None,
            surge_at=surge.at if surge else None,
        )

    def _net(self, line: str, parts: Iterable[SpentPart]) -> int:
        net: int | Fraction = 0
        for part in _added(part._replace(hour=0) for part in parts):
            holder = self._holder(line, part.account)
            net += net_charge(holder, part.version, part.rule, part.total) if part.rule else part.total
        return round(net)

    def _surge(self, line: str, parts: list[SpentPart]) -> Surge | None:
        """The last hour with charges that ended 24 hours in which they passed the alert.

        It may be on the last day of the period before, whose last files come in once that is over.
        """
        if self._alert is None:
            return None
        carried, start = self._carried.get(line), self._periods[line].start
        known_until = carried.until - carried.until % HOUR_S if carried else -FOREVER
        running = self._running(line, parts)
        hours = list(running)
        surge, oldest = carried.surge if carried else None, 0
        for hour in hours:
            while hours[oldest] <= hour - DAY_S:
                oldest += 1
            charges = running[hour] - (running[hours[oldest - 1]] if oldest else 0)
            if hour >= known_until and charges > self._alert:
                surge = Surge(hour, charges)
        return surge if surge and surge.at >= start - DAY_S else None

    def _running(self, line: str, parts: list[SpentPart]) -> dict[int, int]:
        """The charges under the line's present account up to the end of each hour that has any."""
        account, start = self._held[line][-1].account, self._periods[line].start
        own = sorted(part for part in parts if part.account == account)
        running: dict[int, int] = {}
        total = 0
        # Each period is priced apart, since tiers and passes start again.
        for _, of_period in groupby(own, lambda part: part.hour >= start):
            so_far: list[SpentPart] = []
            earlier = total
            for hour, added in groupby(of_period, lambda part: part.hour):
                so_far = _added([*so_far, *(part._replace(hour=0) for part in added)])
                total = running[hour - hour % HOUR_S] = earlier + self._net(line, so_far)
        return running


def has_pool(account: Subscription | None, since: int, until: int) -> bool:
    """Whether the account's lines share an allowance at some time in that stretch."""
    return bool(account and account.instances and grants_shaping(account, since, until)[0])


def _added(parts: Iterable[SpentPart]) -> list[SpentPart]:
    totals: Counter[SpentPart] = Counter()
    for part in parts:
        totals[part._replace(total=0)] += part.total
    return sorted(part._replace(total=total) for part, total in totals.items())
