"""Applies a line's orders, in order, to make its timeline."""

import heapq
from collections.abc import Callable, Sequence
from contextlib import suppress

from tasador.lines.accounts import AccountTimeline
from tasador.lines.commitments import leave, month_start_from, source_line
from tasador.lines.extras import (
    add_extra,
    check_needs,
    drop_ineligible,
    product_for,
    remove_extra,
    warn_if_withdrawn,
)
from tasador.lines.orders import NotAllowed, Order, Params, Verdict, clean_params, product_of
from tasador.lines.tenure import Tenure
from tasador.lines.timeline import Block, Timeline
from tasador.model.period import FOREVER
from tasador.tariff.version import Version

AccountOf = Callable[[str], AccountTimeline | str]
"""An account's timeline, or why it has none."""
MigrationCheck = Callable[[str, Order], None]
"""Raises NotAllowed unless the named line gave up units to this activation."""


def follow_line(
    orders: Sequence[Order], horizon: int, account_of: AccountOf, check_migration: MigrationCheck
) -> Timeline:
    """What happens before `horizon`."""
    return _Walk(orders, account_of, check_migration).run(horizon)


class _Walk:
    def __init__(
        self, orders: Sequence[Order], account_of: AccountOf, check_migration: MigrationCheck
    ) -> None:
        self.orders = orders
        self.account_of = account_of
        self.check_migration = check_migration
        self.timeline = Timeline()
        self.tenure: Tenure | None = None
        self.queue = [(order.at, place, order) for place, order in enumerate(orders)]

    def run(self, horizon: int) -> Timeline:
        while self.queue and self.queue[0][0] < horizon:
            at, place, order = heapq.heappop(self.queue)
            account = self.account_of(order.account)
            if isinstance(account, str):
                self.timeline.unbillable = account
                continue
            timed = order if at == order.at else order._replace(at=at)
            try:
                effective_at = self._effective_at(account, timed)
                if effective_at > at:
                    heapq.heappush(self.queue, (effective_at, place, order))
                else:
                    self._apply(account, timed)
            except NotAllowed as refusal:
                self.timeline.verdicts.append(Verdict(timed, True, str(refusal)))
        if self.tenure:
            self.tenure.advance(horizon - 1)
        return self.timeline

    def _effective_at(self, account: AccountTimeline, order: Order) -> int:
        """Committed units are only given up at the start of a month."""
        tariff = account.holder.tariff
        if order.action == "activate":
            waits = bool(order.params and source_line(order, tariff.at(order.at)))
        else:
            is_committed = self.tenure and self.tenure.product(order.at).commitment
            waits = bool(is_committed) and order.action in ("change", "deactivate")
        return month_start_from(order.at, tariff.timezone) if waits else order.at

    def _apply(self, account: AccountTimeline, order: Order) -> None:
        if order.refusal:
            raise NotAllowed(order.refusal)
        version = account.holder.tariff.at(order.at)
        params = clean_params(order, version, "line", self.timeline.verdicts)
        tenure = self.tenure
        if tenure and tenure.holder.account != order.account:
            raise NotAllowed(f"the line belongs to account {tenure.holder.account}")
        if order.action == "activate" and not order.new_line:
            self._activate(account, order, version, params)
            return
        if tenure is None:
            raise NotAllowed("the line is not active")
        tenure.advance(order.at - 1)
        if tenure.cycle and tenure.cycle.end == order.at:
            tenure.holder.params.set(order.at, self._set_with(order, version))
        tenure.advance(order.at)
        self._act(tenure, order, version, params)
        if order.action == "resume" or not params.keys().isdisjoint(version.bound):
            tenure.holder.released_at = order.at
        if tenure.holder.end < FOREVER:
            self.tenure = None

    def _activate(self, account: AccountTimeline, order: Order, version: Version, params: Params) -> None:
        if self.tenure:
            raise NotAllowed("the line is already active")
        product = product_for(account.holder, order, params)
        if source := source_line(order, version):
            self.check_migration(source, order)
        params = params | self._set_with(order, version)
        tenure = Tenure(account, order.at)
        tenure.check_main(order, product, params, order.at)
        tenure.start(product, params, order.at)
        tenure.holder.released_at = order.at
        warn_if_withdrawn(order, product, self.timeline.verdicts)
        self.tenure = tenure
        self.timeline.tenures.append(tenure.holder)

    def _set_with(self, order: Order, version: Version) -> Params:
        """What `set` orders give at this same instant: a cycle that starts now starts with it."""
        params: Params = {}
        for other in self.orders:
            if other.action == "set" and (other.at, other.account) == (order.at, order.account):
                with suppress(NotAllowed):
                    params |= clean_params(other, version, "line", [])
        return params

    def _act(self, tenure: Tenure, order: Order, version: Version, params: Params) -> None:
        terms = tenure.product(order.at).commitment
        if order.new_line or (terms and order.action in ("change", "deactivate")):
            if not terms:
                raise NotAllowed("the line has no committed units")
            named = order.product or tenure.ordered
            product = (
                None if order.action == "deactivate" else product_of(order._replace(product=named), version)
            )
            leave(tenure, terms, order, product, params)
            self.timeline.migrated_to.add(order.new_line)
        elif order.action == "set":
            self._set(tenure, order, params)
        elif order.action in ("change", "renew"):
            product = product_for(
                tenure.holder, order._replace(product=order.product or tenure.ordered), params
            )
            is_new = product.id != tenure.ordered
            tenure.move(order, product, params)
            if is_new:
                warn_if_withdrawn(order, product, self.timeline.verdicts)
        elif order.action in ("add", "remove"):
            self._add_or_remove(tenure, order, params)
        elif order.action == "suspend":
            if tenure.is_blocked("suspended"):
                raise NotAllowed("the line is already suspended")
            tenure.holder.blocks.append(Block(order.at, FOREVER, "suspended"))
        elif order.action == "resume":
            if not tenure.is_blocked("suspended") and tenure.is_blocked("lapsed"):
                raise NotAllowed("the line's cycle has ended: renew it")
            tenure.unblock("suspended", order.at)
        else:
            tenure.stop(order.at)

    def _set(self, tenure: Tenure, order: Order, params: Params) -> None:
        product, holder = tenure.product(order.at), tenure.holder
        known = holder.params_at(order.at)
        if terms := product.commitment:
            for name in (terms.units_param, terms.months_param):
                if params.get(name, known[name]) != known[name]:
                    raise NotAllowed(f"{name} is committed, and cannot be set")
        for holding in holder.held_at(order.at):
            check_needs(holder.product(holding, order.at), known | params)
        holder.params.set(order.at, params)
        if tenure.is_blocked("lapsed"):
            tenure.renew_if_due(order.at)

    def _add_or_remove(self, tenure: Tenure, order: Order, params: Params) -> None:
        product = product_for(tenure.holder, order, params)
        if order.action == "remove":
            remove_extra(tenure.holder, order, product)
            drop_ineligible(tenure.holder, order.at)
            return
        if product.kind == "main" and product.stack_when is not None:
            tenure.stack(order, product, params)
        else:
            add_extra(tenure.holder, order, product, params)
        warn_if_withdrawn(order, product, self.timeline.verdicts)
