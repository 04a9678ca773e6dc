"""Builds a line's subscription: its main product, cycles and suspensions."""

from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tasador.lines.ordering.accounts import AccountTimeline
from tasador.lines.ordering.extras import check_company, check_max_per_cycle, check_order, drop_ineligible
from tasador.lines.orders import NotAllowed, Order, Params
from tasador.lines.stays import Block, Cycle, ProductInstance
from tasador.lines.tenure import trial_end
from tasador.lines.timeline import Subscription
from tasador.model.period import FOREVER, Period, local_day, midnight
from tasador.tariff.language.products import Product
from tasador.tariff.language.rule import satisfies


class SubscriptionBuilder:
    """A subscription while its orders are applied, with the cycle in progress and the next product."""

    def __init__(self, account: AccountTimeline, at: int) -> None:
        self.account = account
        self.subscription = Subscription(
            account.subscription.account, account.subscription.tariff, account.subscription, start=at
        )
        self.zone = self.subscription.tariff.timezone
        self.ordered = ""
        """The main product as ordered; a substitute may be serving it."""
        self.main: ProductInstance | None = None
        self.cycle: Cycle | None = None
        self.next: tuple[str, Params] | None = None
        self.renewed_itself = False
        self.cycle_day = 0
        """The day of the month that cycles of months keep; 0 while the line has none."""
        self.term_renewed_at = at
        """When a commitment's latest term began, if that was after the main product did."""
        self._routine: tuple[Cycle | None, int] = (None, 0)
        """The latest routine renewal's cycle, and how often the line's parameters had been set by then."""

    def product(self, at: int) -> Product:
        return self.subscription.tariff.at(at).products[self.ordered]

    def check_main(self, order: Order, product: Product, params: Params, starts_at: int) -> None:
        if product.kind != "main":
            raise NotAllowed(f"{product.name} is not a main product: order it with add")
        if not self._fits_structure(product, starts_at):
            raise NotAllowed(f"the account is on structure {self.account.structure_at(starts_at)}")
        check_order(self.subscription, order, product, params)
        check_company(self.subscription, product, order.at)
        if terms := product.commitment:
            known = self.subscription.params_at(order.at) | params
            if "0" in (known[terms.units_param], known[terms.months_param]):
                raise NotAllowed(f"{product.name} needs {terms.units_param} and {terms.months_param} above 0")

    def start(self, product: Product, params: Params, at: int) -> None:
        """Puts the line on a main product, and starts a cycle if the product has them."""
        subscription = self.subscription
        subscription.params.set(at, params)
        self._undo_renewal(at)
        self.ordered, self.next, self.renewed_itself = product.id, None, False
        served = product
        for substitute in product.substitutes:
            if satisfies(subscription.params_at(at), substitute.when):
                served = subscription.tariff.at(at).products[substitute.product]
        if self.main is None or self.main.product != served.id or not served.cycle:
            self._replace_main(ProductInstance(served.id, at, params=params, by_change=self.main is not None))
        if self.cycle:
            self.cycle.stop(at, day_counts=False)
        self.cycle = self._new_cycle(served, at) if served.cycle else None
        subscription.cycles += [self.cycle] if self.cycle else []
        self.unblock("lapsed", at)

    def advance(self, until: int) -> None:
        """Renews or lapses every cycle that ends at or before `until`."""
        cycle, sets = self._routine
        if cycle is self.cycle and self.next is None and sets == len(self.subscription.params.times):
            # The orders since then, such as top-ups, have changed nothing that a renewal goes by.
            self._repeat_renewal(until)
        while self.cycle and self.cycle.end <= until:
            at = self.cycle.end
            self.cycle, is_routine = None, self.next is None
            if self.renew_if_due(at):
                self.renewed_itself = True
                if is_routine:
                    self._repeat_renewal(until)
                continue
            stacked = max(
                (c for c in self.subscription.cycles if c.end > at), key=lambda c: c.end, default=None
            )
            if stacked:
                self.cycle = Cycle(stacked.product, at, stacked.end, role="carried")
                self.subscription.cycles.append(self.cycle)
            else:
                self.subscription.blocks.append(Block(at, FOREVER, "lapsed"))

    def _repeat_renewal(self, until: int) -> None:
        """Adds routine renewals in bulk, up to the next change in the tariff or the account."""
        subscription, cycle, account = self.subscription, self.cycle, self.account
        self._routine = cycle, len(subscription.params.times)
        if cycle is None or cycle.end > until:
            return
        changes = (
            *subscription.tariff.starts,
            *account.subscription.params.times,
            *(at for at, _ in account.structures),
        )
        until = min([until, *(at - 1 for at in changes if at > cycle.start)])
        terms = subscription.product(cycle, cycle.start).cycle
        if terms and cycle.end <= until:
            length = _Length(terms.days, terms.months, self.cycle_day)
            *ended, last = _cycles(cycle.product, length, self.zone, cycle.end, until)
            self.cycle = Cycle(last.product, last.start, last.end)
            subscription.cycles += [*ended, self.cycle]
            self._routine = self.cycle, len(subscription.params.times)

    def renew_if_due(self, at: int) -> bool:
        product_id, params = self.next or (self.ordered, {})
        product = self.subscription.tariff.at(at).products[product_id]
        renews = product.cycle.renews if product.cycle else "always"
        is_wanted = self.next or renews == "always" or satisfies(self.subscription.params_at(at), renews)
        if not is_wanted or not self._fits_structure(product, at):
            self.next = None
            return False
        self.start(product, params, at)
        return True

    def move(self, order: Order, product: Product, params: Params) -> None:
        """Applies a `change` or a `renew`, at once or from the next cycle."""
        current = self.product(order.at)
        if not current.cycle and order.action == "renew":
            raise NotAllowed(f"{current.name} has no cycle to renew")
        if not current.cycle and product.id == current.id and not params:
            raise NotAllowed(f"the line is already on {current.name}")
        if self.cycle is None or (order.action == "change" and current.change == "now"):
            self.check_main(order, product, params, order.at)
            self.start(product, params, order.at)
            return
        last_day = local_day(self.cycle.end - 1, self.zone)
        if current.change == "last_day" and product.id != current.id:
            if local_day(order.at, self.zone) != last_day:
                raise NotAllowed(
                    f"a change from {current.name} counts only on the cycle's last day, {last_day}"
                )
            if self.next and self.next[0] != current.id:
                raise NotAllowed("the next cycle's product has already been chosen")
        self.check_main(order, product, params, self.cycle.end)
        self.next = (product.id, params)

    def stack(self, order: Order, product: Product, params: Params) -> None:
        """Runs a second main product beside the line's own."""
        known = self.subscription.params_at(order.at) | params
        own = self.product(order.at).stack_when
        if own is None or product.stack_when is None or not satisfies(known, product.stack_when):
            raise NotAllowed(f"{product.name} cannot run beside the line's product: order it with renew")
        self.check_main(order, product, params, order.at)
        if self.cycle is None:
            self.start(product, params, order.at)
            return
        check_max_per_cycle(self.subscription, product, order.at)
        end = _Length.of(product).end(self.zone, order.at)
        self.subscription.params.set(order.at, params)
        self.subscription.instances.append(
            ProductInstance(product.id, order.at, end, role="stacked", params=params)
        )
        self.subscription.cycles.append(Cycle(product.id, order.at, end, role="stacked"))

    def is_blocked(self, reason: str) -> bool:
        return any(block.reason == reason and block.end == FOREVER for block in self.subscription.blocks)

    def unblock(self, reason: str, at: int) -> None:
        blocks = self.subscription.blocks
        blocks[:] = [b._replace(end=at) if b.reason == reason and b.end == FOREVER else b for b in blocks]

    def stop(self, at: int, day_counts: bool = True) -> None:
        subscription = self.subscription
        # A prorated cycle pays for the day of the deactivation, even if that comes at its first instant.
        if not (
            day_counts and any(f.every == "cycle" and f.proration != "none" for f in self.product(at).fees)
        ):
            self._undo_renewal(at)
        for stay in (*subscription.instances, *subscription.cycles):
            stay.stop(at, day_counts)
        subscription.end, self.cycle = at, None

    def _undo_renewal(self, at: int) -> None:
        """Drops a cycle that renewed itself at the very instant of an order that ends it."""
        if self.cycle and self.cycle.start == at and self.renewed_itself:
            self.subscription.cycles.remove(self.cycle)

    def _replace_main(self, instance: ProductInstance) -> None:
        earlier, self.main = self.main, instance
        self.subscription.instances.append(instance)
        if earlier:
            earlier.stop(instance.start, day_counts=False)
            drop_ineligible(self.subscription, instance.start)

    def _new_cycle(self, product: Product, at: int) -> Cycle:
        """The trial, or else a cycle that keeps the day of one that has just run its course."""
        paid_from = trial_end(self.subscription, self.main) if self.main else at
        length = _Length.of(product)
        last = next((c for c in reversed(self.subscription.cycles) if c.role == "main"), None)
        follows = last and last.end == at == paid_from and not last.is_cut_short
        if not (length.months and follows and self.cycle_day):
            self.cycle_day = local_day(paid_from, self.zone).day if length.months else 0
        end = paid_from if paid_from > at else length._replace(day=self.cycle_day).end(self.zone, at)
        return Cycle(product.id, at, end)

    def _fits_structure(self, product: Product, at: int) -> bool:
        return product.structure is None or self.account.structure_at(at) in (None, product.structure)


class _Length(NamedTuple):
    """How long a cycle runs: some days, some months, or to the end of the period."""

    days: int | None = None
    months: int | None = None
    day: int = 0
    """The day of the month on which a cycle of months is followed by the next; 0 for that of its start."""

    @classmethod
    def of(cls, product: Product) -> "_Length":
        return cls(product.cycle.days, product.cycle.months) if product.cycle else cls()

    def end(self, zone: ZoneInfo, start: int) -> int:
        if self.days:
            return midnight(local_day(start, zone) + timedelta(self.days), zone)
        if self.months:
            month = Period.at(start, zone).plus(self.months)
            return midnight(date(*month, min(self.day or local_day(start, zone).day, month.days)), zone)
        return Period.at(start, zone).end(zone)


@lru_cache(maxsize=16_384)
def _cycles(product: str, length: _Length, zone: ZoneInfo, start: int, until: int) -> list[Cycle]:
    """The cycles from `start` that begin by `until`. Lines share them: no order alters an ended one."""
    cycles = []
    while start <= until:
        cycles.append(_cycle(product, length, zone, start))
        start = cycles[-1].end
    return cycles


@lru_cache(maxsize=16_384)
def _cycle(product: str, length: _Length, zone: ZoneInfo, start: int) -> Cycle:
    return Cycle(product, start, length.end(zone, start))
