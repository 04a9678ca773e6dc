"""Applies a line's orders, in order, to make its timeline."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress

from tasador.lines.ordering.accounts import AccountTimeline
from tasador.lines.ordering.commitments import (
    asks_new_term,
    cancel_unused_migration,
    leave,
    month_start_from,
    source_line,
    start_term,
)
from tasador.lines.ordering.extras import (
    check_needs,
    product_for,
    warn_if_withdrawn,
)
from tasador.lines.ordering.moves import lasting, move_line
from tasador.lines.ordering.subscription_builder import SubscriptionBuilder
from tasador.lines.ordering.swaps import AddOnOrders, carry_on, change_add_on, replaced_by_change
from tasador.lines.orders import (
    ASSUMED,
    WITH_ACCOUNT,
    NotAllowed,
    Order,
    OrderVerdict,
    Params,
    clean_params,
    product_of,
)
from tasador.lines.stays import Block
from tasador.lines.timeline import Timeline, UnbillableAccount
from tasador.model.period import FOREVER
from tasador.tariff.language.rule import satisfies
from tasador.tariff.language.version import Version

AccountOf = Callable[[str], AccountTimeline]
"""Gives an account's timeline, or raises UnbillableAccount."""
MigrationCheck = Callable[[str, Order], None]
"""Raises NotAllowed unless the named line gave up units to this activation."""


def follow_line(
    orders: Sequence[Order], horizon: int, account_of: AccountOf, check_migration: MigrationCheck
) -> Timeline:
    """The timeline that a line's orders make, up to the instant `horizon`."""
    return _Walk(orders, account_of, check_migration).run(horizon)


class _Walk:
    """Goes through a line's orders by the time at which each takes effect."""

    def __init__(
        self, orders: Sequence[Order], account_of: AccountOf, check_migration: MigrationCheck
    ) -> None:
        self.orders = orders
        self.account_of = account_of
        self.check_migration = check_migration
        self.timeline = Timeline()
        self.builder: SubscriptionBuilder | None = None
        self.add_ons = AddOnOrders(orders)
        self.queue = [(order.at, False, place, order) for place, order in enumerate(orders)]
        """Each order by its time, by whether it follows a deactivation of that time, and by its place."""

    def run(self, horizon: int) -> Timeline:
        at = -FOREVER
        while self.queue and self.queue[0][0] < horizon:
            at, follows, place, order = heapq.heappop(self.queue)
            try:
                account = self.account_of(order.account)
            except UnbillableAccount as fault:
                # Timelines are kept, and a traceback would keep its frames alive with them.
                self.timeline.fault = fault.with_traceback(None)
                continue
            holder = self.builder and self.builder.subscription.account
            if order.product == WITH_ACCOUNT and holder != order.account:
                continue
            timed = order if at == order.at else order._replace(at=at, has_waited=True)
            try:
                if order.action == "activate" and not follows and self._queue_after_leaving(timed):
                    heapq.heappush(self.queue, (self._leaves_at(at), True, place, order))
                    continue
                effective_at = self._effective_at(account, timed)
                if effective_at > at:
                    heapq.heappush(self.queue, (effective_at, follows, place, order))
                else:
                    self._apply(account, timed)
            except NotAllowed as refusal:
                self.timeline.verdicts.append(OrderVerdict(timed, True, str(refusal)))
        if self.builder and self.builder.cycle:
            self.builder.advance(horizon - 1)
            self.timeline.horizons = range(horizon, horizon + 1)
        else:
            self.timeline.horizons = range(at + 1, (self.queue[0][0] if self.queue else FOREVER) + 1)
        return self.timeline

    def _queue_after_leaving(self, activation: Order) -> bool:
        """Whether an active line is deactivated at the instant of this activation, which must then follow.

        The orders that come with the activation are put behind the deactivation too.
        """
        if self.builder is None or activation.new_line:
            return False
        held, at = self.builder.subscription, activation.at
        is_restart = held.account == activation.account
        now = [order for when, follows, _, order in self.queue if when == at and not follows]
        if (is_restart and held.start == at) or not any(
            (order.action, order.account) == ("deactivate", held.account) for order in now
        ):
            return False
        stay_behind = ("remove", "deactivate") if is_restart else ()
        moved = {o for o in now if o.account == activation.account and o.action not in stay_behind}
        leaves_at = self._leaves_at(at)
        self.queue = [(leaves_at, True, *entry[2:]) if entry[3] in moved else entry for entry in self.queue]
        heapq.heapify(self.queue)
        if is_restart:
            self._assume(activation, "the line ends and starts again, without its add-ons; change keeps them")
        if leaves_at > at:
            self._warn(activation, "the line is committed, so this waits for the start of the next month")
        return True

    def _leaves_at(self, at: int) -> int:
        """When a deactivation dated `at` takes effect."""
        builder = self.builder
        return month_start_from(at, builder.zone) if builder and builder.product(at).commitment else at

    def _warn(self, order: Order, message: str) -> None:
        self.timeline.verdicts.append(OrderVerdict(order, False, message))

    def _assume(self, order: Order, reading: str) -> None:
        """Records which of an order's two readings was taken. Settlement raises a doubt for it."""
        self._warn(order, ASSUMED + reading)

    def _effective_at(self, account: AccountTimeline, order: Order) -> int:
        """When an order takes effect: at once, or next month if it gives up committed units."""
        tariff = account.subscription.tariff
        if order.action == "activate":
            waits = bool(order.params and source_line(order, tariff.at(order.at)))
        else:
            waits = bool(self.builder and _gives_up_units(self.builder, order))
        return month_start_from(order.at, tariff.timezone) if waits else order.at

    def _apply(self, account: AccountTimeline, order: Order) -> None:
        if order.refusal:
            raise NotAllowed(order.refusal)
        version = account.subscription.tariff.at(order.at)
        params = clean_params(order, version, "line", self.timeline.verdicts)
        builder = self.builder
        if builder and order.action == "move":
            self._move(builder, account, order, params)
            return
        if builder and builder.subscription.account != order.account:
            raise NotAllowed(f"the line belongs to account {builder.subscription.account}")
        if order.action == "activate" and not order.new_line:
            self._activate(account, order, version, params)
            return
        if builder is None:
            raise NotAllowed("the line is not active")
        builder.advance(order.at - 1)
        if builder.cycle and builder.cycle.end == order.at:
            builder.subscription.params.set(order.at, self._set_with(order, version))
        builder.advance(order.at)
        self._act(builder, order, version, params)
        if order.action == "resume" or not params.keys().isdisjoint(version.bound):
            builder.subscription.releases.append(order.at)
        if builder.subscription.end < FOREVER:
            self.builder = None

    def _activate(self, account: AccountTimeline, order: Order, version: Version, params: Params) -> None:
        if self.builder:
            raise NotAllowed("the line is already active")
        product = product_for(account.subscription, order, params)
        if source := source_line(order, version):
            self.check_migration(source, order)
        params = params | self._set_with(order, version)
        builder = SubscriptionBuilder(account, order.at)
        builder.check_main(order, product, params, order.at)
        builder.start(product, params, order.at)
        builder.subscription.releases.append(order.at)
        warn_if_withdrawn(order, product, self.timeline.verdicts)
        if self.timeline.subscriptions:
            carry_on(self.timeline.subscriptions[-1], builder.subscription)
        self.builder = builder
        self.timeline.add(builder.subscription)

    def _move(self, old: SubscriptionBuilder, account: AccountTimeline, order: Order, params: Params) -> None:
        self.builder = move_line(old, account, order, params)
        self.timeline.add(self.builder.subscription)
        self.builder.subscription.earlier = left = old.subscription
        for product in {left.product(held, order.at).name: None for held in lasting(left, order.at)}:
            self._assume(order, f"what is left of {product} does not pass to the new account")
        held = (left.product(instance, order.at) for instance in left.instances if instance.moves_on)
        for fee in (fee for product in held for fee in product.fees if fee.free):
            self._assume(order, f"the free turns of {fee.name} are counted anew from the move")

    def _set_with(self, order: Order, version: Version) -> Params:
        """The parameters of the `set` orders at this same instant, which a cycle that starts now has."""
        params: Params = {}
        for other in self.orders:
            if other.action == "set" and (other.at, other.account) == (order.at, order.account):
                with suppress(NotAllowed):
                    params |= clean_params(other, version, "line", [])
        return params

    def _act(self, builder: SubscriptionBuilder, order: Order, version: Version, params: Params) -> None:
        terms = builder.product(order.at).commitment
        if order.new_line or _gives_up_units(builder, order):
            if not terms:
                raise NotAllowed("the line has no committed units")
            named = order.product or builder.ordered
            product = (
                None if order.action == "deactivate" else product_of(order._replace(product=named), version)
            )
            leave(builder, terms, order, product, params)
            self.timeline.migrated_to.add(order.new_line)
        elif terms and asks_new_term(builder, terms, order):
            start_term(builder, terms, order, params)
        elif order.action == "set":
            self._set(builder, order, params)
        elif order.action in ("change", "renew"):
            self._change_or_renew(builder, order, params)
        elif order.action in ("add", "remove"):
            self._add_or_remove(builder, order, params)
        elif order.action == "suspend":
            if builder.is_blocked("suspended"):
                raise NotAllowed("the line is already suspended")
            builder.subscription.blocks.append(Block(order.at, FOREVER, "suspended"))
        elif order.action == "resume":
            if not builder.is_blocked("suspended") and builder.is_blocked("lapsed"):
                raise NotAllowed("the line's cycle has ended: renew it")
            builder.unblock("suspended", order.at)
        else:
            builder.stop(order.at, day_counts=not cancel_unused_migration(builder, order.at))

    def _change_or_renew(self, builder: SubscriptionBuilder, order: Order, params: Params) -> None:
        subscription, current = builder.subscription, builder.product(order.at)
        product = product_for(subscription, order._replace(product=order.product or current.id), params)
        may_swap = order.action == "change" and order.product
        if old := replaced_by_change(subscription, product, order.at) if may_swap else None:
            change_add_on(subscription, old, order, product, params)
        else:
            builder.move(order, product, params)
            fits_beside = product.add_to and product.add_to.picks(set(current.tags))
            if fits_beside and product.id != current.id and not product.is_family_of(current):
                self._assume(order, f"{product.name} replaces {current.name}; to keep both, use add")
        if product.id != current.id:
            warn_if_withdrawn(order, product, self.timeline.verdicts)

    def _set(self, builder: SubscriptionBuilder, order: Order, params: Params) -> None:
        product, subscription = builder.product(order.at), builder.subscription
        known = subscription.params_at(order.at)
        if terms := product.commitment:
            for name in (terms.units_param, terms.months_param):
                if params.get(name, known[name]) != known[name]:
                    raise NotAllowed(f"{name} is committed, and cannot be set")
        for instance in subscription.held_at(order.at):
            check_needs(subscription.product(instance, order.at), known | params)
        subscription.params.set(order.at, params)
        for instance in subscription.held_at(order.at):
            held = subscription.product(instance, order.at)
            if satisfies(known, held.when) and not satisfies(subscription.params_at(order.at), held.when):
                self._assume(order, f"the line keeps {held.name}, which is not sold with these parameters")
        if builder.is_blocked("lapsed"):
            builder.renew_if_due(order.at)

    def _add_or_remove(self, builder: SubscriptionBuilder, order: Order, params: Params) -> None:
        product = product_for(builder.subscription, order, params)
        if order.action == "remove":
            self.add_ons.remove(builder.subscription, order, product)
            return
        if product.kind == "main" and product.stack_when is not None:
            builder.stack(order, product, params)
        else:
            self.add_ons.add(builder.subscription, order, product, params)
        warn_if_withdrawn(order, product, self.timeline.verdicts)


def _gives_up_units(builder: SubscriptionBuilder, order: Order) -> bool:
    terms = builder.product(order.at).commitment
    if not terms or order.action != "change":
        return bool(terms) and order.action == "deactivate"
    named = builder.subscription.tariff.at(order.at).product_named(order.product)
    return not (named and named.kind == "addon") and not asks_new_term(builder, terms, order)
