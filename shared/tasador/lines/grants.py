"""Allowances and recharges as dated amounts that usage can draw on."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from tasador.lines.prices import recharge_value
from tasador.lines.retaking import Taking, days_counted, days_held, goes_on, may_go_on
from tasador.lines.rollover import expiry, kept_until, longest_life, moved_to, rolls_since
from tasador.lines.stays import ProductInstance
from tasador.lines.timeline import Subscription
from tasador.model.money import Exact, round_half_up, to_ticks
from tasador.model.period import Period, add_months, local_day, midnight
from tasador.tariff.language.fees import Fee
from tasador.tariff.language.products import Product
from tasador.tariff.language.rates import Allowance
from tasador.tariff.tariff import Tariff


class Grant(NamedTuple):
    """One issue of an allowance or a recharge: how much usage may draw on, and from when until when."""

    key: str
    """The same in every calculation, and unique on its line."""
    allowance: Allowance | None
    """None for a recharge, which is money."""
    product: str
    start: int
    end: int
    size: int
    is_pooled: bool
    gaps: tuple[tuple[int, int], ...] = ()
    """The times between giving its product up and taking it again, in which it cannot be used."""
    expires: int | None = None
    """When its rollover runs out. An order may end it sooner, which leaves the order of use as it is."""

    def is_usable_at(self, at: int) -> bool:
        return self.start <= at < self.end and not (self.gaps and any(a <= at < b for a, b in self.gaps))

    @property
    def order(self) -> tuple[bool, int, int, int, str]:
        """Sorts grants as usage draws on them: own before pooled, by priority, then soonest to expire."""
        return (
            self.is_pooled,
            self.allowance.priority if self.allowance else 0,
            self.expires or self.end,
            self.start,
            self.key,
        )


class _Issue(NamedTuple):
    """A grant, with the months for which it lasts, if any, and the takings of its product that share it."""

    grant: Grant
    months: int | None
    takings: Sequence[Taking]


def grants_shaping(subscription: Subscription, since: int, until: int) -> tuple[list[Grant], int]:
    """The grants on which usage from `since` on depends, in order of use, and the earliest start of one.

    What is left of a grant depends on the grants that overlapped it, and so on back.
    """
    while True:
        grants = grants_between(subscription, since, until)
        earliest = min((grant.start for grant in grants), default=since)
        if earliest >= since:
            return grants, since
        if any(grant.expires and grant.start < since for grant in grants):
            # Each overlaps the one before, so this spares going back one at a time.
            earliest = min(earliest, rolls_since(subscription) or earliest)
        since = earliest


def grants_between(subscription: Subscription, since: int, until: int) -> list[Grant]:
    """The grants that are alive at some time from `since` up to `until`, in order of use."""
    return sorted(_grants(subscription, since, until), key=lambda grant: grant.order)


def _grants(subscription: Subscription, since: int, until: int) -> Iterator[Grant]:
    lasting: dict[tuple[Subscription, bool], list[tuple[Grant, int]]] = {}
    rolls = rolls_since(subscription) is not None
    given_since = since - longest_life(subscription) if rolls else since
    for grant, months, takings in _issues(subscription, given_since, until, rolls):
        if grant.allowance and grant.allowance.rollover:
            later = moved_to(takings[-1].subscription, subscription)
            expires = expiry(takings[-1], grant.allowance, later)
            grant = grant._replace(
                end=min(expires, kept_until(takings[-1], grant.allowance, later)), expires=expires
            )
        if months and grant.start < until:
            chain = lasting.setdefault((takings[0].subscription, grant.allowance is None), [])
            chain.append((grant._replace(gaps=()), months))
        elif not months and grant.end > max(since, grant.start) and grant.start < until:
            yield grant
    for (holder, _), chain in lasting.items():
        yield from (grant for grant in _extended(holder, chain) if grant.end > since)


def _issues(subscription: Subscription, since: int, until: int, rolls: bool) -> list[_Issue]:
    """What the line's products give. A product that is taken again goes on with what it gave before."""
    held = [
        (holder, number, instance)
        for holder in subscription.lineage()
        for number, instance in enumerate(holder.instances)
    ]
    retakable = [instance.product for _, _, instance in held if may_go_on(instance)]
    is_any_retaken = len(held) > 1 and (rolls or len(set(retakable)) < len(retakable))
    if not is_any_retaken:
        return list(_fresh_issues(held, since, until))
    # A grant that ended before `since` may be the one that a later taking goes on with.
    zone = subscription.tariff.timezone
    cycle = subscription.cycle_at(since)
    since = Period.at(min(since, cycle.start) if cycle else since, zone).start(zone)
    issues: list[_Issue] = []
    places: dict[str, list[int]] = {}
    for issue in sorted(_fresh_issues(held, since, until), key=lambda issue: issue.grant.start):
        allowance = issue.grant.allowance
        alike = places.setdefault(allowance.id, []) if allowance else []
        place = next(
            (n for n in alike if allowance and goes_on(issues[n].takings[-1], issue.takings[0], allowance)),
            None,
        )
        if place is None:
            alike.append(len(issues))
            issues.append(issue)
        else:
            issues[place] = _continued(issues[place], issue)
    return issues


def _fresh_issues(
    held: Sequence[tuple[Subscription, int, ProductInstance]], since: int, until: int
) -> Iterator[_Issue]:
    """What each product gives by itself. One that ended by `since` counts only if its grants outlast it."""
    for holder, number, instance in held:
        if instance.moves_on:
            # The next account may go on with its last grant, however long ago that began.
            yield from _of_instance(holder, number, instance, min(since, instance.end - 1), until)
        elif instance.end > since or instance.product in _lasting_products(holder.tariff):
            yield from _of_instance(holder, number, instance, since, until)


def _continued(earlier: _Issue, later: _Issue) -> _Issue:
    grant, takings = earlier.grant, [*earlier.takings, *later.takings]
    size = grant.size
    if grant.allowance and grant.allowance.per_line:
        size = int(round_half_up(grant.allowance.quantity.size * _lines_counted(takings, grant.allowance), 0))
    elif grant.allowance and grant.allowance.prorate:
        period = Period.at(grant.start, takings[0].subscription.tariff.timezone)
        share = Fraction(days_held(takings, period), period.days)
        size = int(round_half_up(grant.allowance.quantity.size * share, 0))
    gaps = (*grant.gaps, (grant.end, later.grant.start))
    return _Issue(grant._replace(end=later.grant.end, size=size, gaps=gaps), earlier.months, takings)


def _lines_counted(takings: Sequence[Taking], allowance: Allowance) -> Exact:
    """The lines for which a pool is given in a period: each as one, or by its days if it is prorated."""
    account, zone = takings[0].subscription, takings[0].subscription.tariff.timezone
    period = Period.at(takings[0].start, zone)
    pool_days = days_counted(takings, period)
    days: dict[Subscription, set[int]] = {}
    counts: dict[Subscription, int] = {}
    for line, count in account.members(period.end(zone)) if account.members else ():
        mains = [
            Taking(line, main, main.start, main.end)
            for main in line.instances
            if main.role == "main"
            and allowance.per_line
            and allowance.per_line.picks(set(line.product(main, period.start(zone)).tags))
        ]
        first = line.lineage()[0]
        days[first], counts[first] = days.get(first, set()) | (days_counted(mains, period) & pool_days), count
    shares = ((Fraction(len(held), period.days), counts[line]) for line, held in days.items() if held)
    return sum(share * count if allowance.prorate else count for share, count in shares)


def _extended(subscription: Subscription, chain: list[tuple[Grant, int]]) -> Iterator[Grant]:
    """Grants that last some months. Each new one moves the expiry of all that have not lapsed."""
    zone = subscription.tariff.timezone
    alive: list[Grant] = []
    end = 0
    for grant, months in sorted(chain, key=lambda link: (link[0].start, link[0].key)):
        if grant.start >= end:
            yield from (earlier._replace(end=end) for earlier in alive)
            alive = []
        alive.append(grant)
        end = min(midnight(add_months(local_day(grant.start, zone), months), zone), subscription.end)
    yield from (grant._replace(end=end) for grant in alive)


def _of_instance(
    subscription: Subscription, number: int, instance: ProductInstance, since: int, until: int
) -> Iterator[_Issue]:
    for rule in _ever_granting(subscription.tariff, instance.product):
        months = _months(rule)
        for start, end in _rounds(
            subscription, instance, rule.every, instance.start if months else since, until
        ):
            if not months and end <= since:
                continue
            key = f"{rule.id}@{start}#{number}"
            if grant := _grant(subscription, instance, rule.id, key, start, end):
                yield _Issue(grant, months, [Taking(subscription, instance, start, end)])


@lru_cache(maxsize=4096)
def _ever_granting(tariff: Tariff, product_id: str) -> list[Allowance | Fee]:
    """The product's allowances and recharges in any version, each as last defined."""
    versions = [version.products.get(product_id) for version in tariff.versions]
    return list({rule.id: rule for product in versions if product for rule in _granting(product)}.values())


@lru_cache(maxsize=16)
def _lasting_products(tariff: Tariff) -> set[str]:
    """The products with an allowance or a recharge that lasts some months."""
    ids = {product_id for version in tariff.versions for product_id in version.products}
    return {product_id for product_id in ids if any(map(_months, _ever_granting(tariff, product_id)))}


def _months(rule: Allowance | Fee) -> int | None:
    return rule.months if isinstance(rule, Allowance) else rule.recharge_months


def _granting(product: Product) -> list[Allowance | Fee]:
    return [*product.allowances, *(fee for fee in product.fees if fee.recharge_months)]


def _rounds(
    subscription: Subscription, instance: ProductInstance, every: str | None, since: int, until: int
) -> list[tuple[int, int]]:
    """The spans for which a product's allowance is given anew."""
    if every in ("once", "activation") or instance.role in ("top_up", "one_off", "stacked"):
        return [(instance.start, instance.end)]
    if every == "period" or not subscription.cycles:
        return subscription.periods(instance.start, instance.end, since, until)
    rounds = subscription.rounds_of(instance, since, until, ending_from=since)
    return [(max(cycle.start, instance.start), min(cycle.end, instance.end)) for cycle in rounds]


def _grant(
    subscription: Subscription, instance: ProductInstance, rule_id: str, key: str, start: int, end: int
) -> Grant | None:
    product, zone = subscription.product(instance, start), subscription.tariff.timezone
    params = subscription.params_for(instance, start)
    rule = next((rule for rule in _granting(product) if rule.id == rule_id), None)
    if rule is None or not rule.applies(params):
        return None
    if not isinstance(rule, Allowance):
        ticks = to_ticks(recharge_value(rule, subscription.tariff.at(start), params))
        return Grant(key, None, product.id, start, end, int(ticks), False)
    size = rule.quantity.size
    if rule.per_line:
        size *= _lines_counted([Taking(subscription, instance, start, end)], rule)
    elif rule.prorate:
        period = Period.at(start, zone)
        size = Fraction(size * instance.day_count(period, zone), period.days)
    whole = size if isinstance(size, int) else int(round_half_up(size, 0))
    return Grant(key, rule, product.id, start, end, whole, subscription.parent is None)
