"""Accounts, tariffs and orders: all that a calculation needs besides usage."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from functools import cache, cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Protocol
from zoneinfo import ZoneInfo

from tasador.lines.order_table import OrderTable, parse_history
from tasador.lines.ordering.accounts import AccountTimeline, follow_account
from tasador.lines.ordering.admission import Histories, line_tags, seat_lines
from tasador.lines.ordering.commitments import source_line
from tasador.lines.ordering.walk import follow_line
from tasador.lines.orders import NotAllowed, Order
from tasador.lines.timeline import Subscription, Timeline, UnbillableAccount
from tasador.model.account import Account
from tasador.model.records.tables import ACTION_RANKS
from tasador.sql.database import Database, quoted
from tasador.tariff.language.products import Product
from tasador.tariff.tariff import Tariff

TIMELINES_KEPT = 100_000
"""About 200 MB of them."""


class Span(Protocol):
    """A stretch of time that may start and end differently in each zone, as a period does."""

    def start(self, zone: ZoneInfo) -> int: ...

    def end(self, zone: ZoneInfo) -> int: ...


class SubscriptionIndex:
    """Gives the timeline of any account or line, from one run's accounts, tariffs and orders.

    Lines with equal orders form an order group, whose timeline is worked out once and shared.
    """

    def __init__(
        self,
        db: Database,
        accounts: Mapping[str, Account],
        tariffs: Mapping[str, Tariff],
        timezone: ZoneInfo,
        order_files: Sequence[Path],
        withdrawn: Collection[str],
    ) -> None:
        self.db = db
        self.accounts = accounts
        self.tariffs = tariffs
        self.timezone = timezone
        self.orders = OrderTable(db, order_files, withdrawn)
        self.by_line = False
        """For comparing lines, never for billing: keeps each line's charges apart, and pools no minimum."""
        self._account_timelines: dict[str, AccountTimeline] = {}
        self._turned_away: dict[str, dict[tuple[int, str, str], str]] = defaultdict(dict)
        self._horizon = 0
        self._timelines: dict[str, Timeline] = {}

    def bounds(self, span: Span) -> tuple[int, int]:
        """From the span's earliest start in any zone in use to its latest end."""
        zones = {self.timezone, *(tariff.timezone for tariff in self.tariffs.values())}
        return min(span.start(zone) for zone in zones), max(span.end(zone) for zone in zones)

    def account(self, account_id: str) -> AccountTimeline:
        """The account's timeline. Raises UnbillableAccount if it cannot have one."""
        if account_id not in self._account_timelines:
            self._account_timelines[account_id] = self._follow_account(account_id)
        return self._account_timelines[account_id]

    def find_account(self, account_id: str) -> AccountTimeline | None:
        """The account's timeline, or None for an account that cannot be billed."""
        try:
            return self.account(account_id)
        except UnbillableAccount:
            return None

    def order_groups(self, table: str, lines_sql: str, horizon: int) -> dict[int, Timeline]:
        """The timelines, by order group, of the lines that `lines_sql` selects. Also fills `table`."""
        self.group_lines(table, lines_sql)
        return {order_group: timeline for order_group, timeline, _ in self.follow(table, horizon)}

    def group_lines(self, table: str, lines_sql: str) -> None:
        """Fills `table` with (line, order_group) for the lines that `lines_sql` selects."""
        self.orders.group_lines(table, lines_sql, self._linked)

    def follow(
        self, table: str, horizon: int, account: str | None = None
    ) -> Iterator[tuple[int, Timeline, list[str]]]:
        """Each order group that `group_lines` left in `table`, with its timeline and its lines."""
        if horizon != self._horizon and len(self._timelines) >= TIMELINES_KEPT:
            self._timelines = {key: one for key, one in self._timelines.items() if horizon in one.horizons}
        self._horizon = horizon
        known, linked = self._timelines, self._linked
        for order_group, history, lines in self.orders.order_groups(table, account):
            key = f"{lines[0]} {history}" if lines[0] in linked else history
            if (timeline := known.get(key)) and horizon not in timeline.horizons:
                timeline = known.get(key := f"{horizon} {key}")
            timeline = timeline or self._follow(lines[0], parse_history(history), horizon)
            if len(known) < TIMELINES_KEPT:
                known[key] = timeline
            yield order_group, timeline, lines

    def learn_from(self, other: "SubscriptionIndex") -> None:
        """Reuses the timelines of another index, which must have the same orders and accounts."""
        if other.tariffs == self.tariffs:
            room = TIMELINES_KEPT - len(self._timelines)
            self._timelines.update(islice(other._timelines.items(), room))

    @cached_property
    def _linked(self) -> set[str]:
        """The lines whose timelines depend on other lines' orders."""
        linked = {*self._migrations, *(o.new_line for orders in self._migrations.values() for o in orders)}
        for account_id in self._sharing:
            self.find_account(account_id)  # Following it fills `_turned_away`.
        return linked | self._turned_away.keys()

    def _follow(self, line: str, orders: list[Order], horizon: int, above: tuple[str, ...] = ()) -> Timeline:
        if line in self._migrations:
            # Taking units away counts as a change among the source's orders of that instant.
            orders = sorted(
                orders + self._migrations[line],
                key=lambda order: (order.at, ACTION_RANKS["change" if order.new_line else order.action]),
            )
        if refusals := self._turned_away.get(line):
            orders = [o._replace(refusal=refusals.get((o.at, o.account, o.product), "")) for o in orders]
        return follow_line(orders, horizon, self.account, partial(self._check_migration, (*above, line)))

    def _check_migration(self, lines: tuple[str, ...], source: str, activation: Order) -> None:
        if source in lines:
            raise NotAllowed("a line cannot take units from itself")
        timeline = self._follow(source, self.orders.of_line(source), activation.at + 1, lines)
        if lines[-1] not in timeline.migrated_to:
            causes = [v.message for v in timeline.verdicts if v.refused and v.order.new_line == lines[-1]]
            raise NotAllowed(f"{source}: {causes[-1] if causes else 'the line is not active'}")

    @cached_property
    def _migrations(self) -> dict[str, list[Order]]:
        """For each line, the activations of other lines that take units from it."""
        found = defaultdict(list)
        for param in {name for tariff in self.tariffs.values() for name in tariff.versions[-1].source_params}:
            for line, order in self.orders.activations_with(param):
                if account := self.find_account(order.account):
                    source = source_line(order, account.subscription.tariff.at(order.at))
                    found[source].append(order._replace(new_line=line))
        return dict(found)

    @cached_property
    def _account_orders(self) -> dict[str, list[Order]]:
        return self.orders.of_accounts()

    @cached_property
    def _first_activations(self) -> dict[str, list[tuple[int, str]]]:
        return self.orders.first_activations()

    def _accounts_ordering(self, is_wanted: Callable[[Product], object]) -> set[str]:
        tariffs = self.tariffs.values()
        versions = [v for t in tariffs for v in t.versions if any(map(is_wanted, v.products.values()))]
        return {
            account
            for name, accounts in (self.orders.accounts_by_product() if versions else ())
            if any(is_wanted(product) for version in versions for product in version.candidates(name))
            for account in accounts
        }

    @cached_property
    def _sharing(self) -> dict[str, Histories]:
        """The lines' orders, in the accounts whose lines may share an add-on."""
        accounts = self._accounts_ordering(lambda product: product.shares)
        return dict(self.orders.lines_by_account(accounts)) if accounts else {}

    @cached_property
    def _conditional(self) -> dict[str, Histories]:
        """The lines' orders, in the accounts that order a product which requires certain lines."""
        accounts = self._accounts_ordering(lambda p: p.account_holds or (p.requires and "account" in p.level))
        return dict(self.orders.lines_by_account(accounts & self._account_orders.keys()))

    def _line_tags(self, account: AccountTimeline, at: int) -> Iterator[set[str]]:
        return line_tags(account, self._conditional.get(account.subscription.account, {}), at)

    def _members(self, account_id: str, horizon: int) -> list[tuple[Subscription, int]]:
        self.group_lines(
            "member_lines", f"select line from {self.orders.name} where account = {quoted(account_id)}"
        )
        return [
            (subscription, len(lines))
            for _, history, lines in list(self.orders.order_groups("member_lines", None))
            for subscription in self._follow(lines[0], parse_history(history), horizon).subscriptions
            if subscription.account == account_id
        ]

    def _follow_account(self, account_id: str) -> AccountTimeline:
        account = self.accounts.get(account_id)
        if account is None:
            raise UnbillableAccount(f"account {account_id} is not in accounts.csv")
        tariff = self.tariffs.get(account.tariff)
        if tariff is None:
            raise UnbillableAccount(f"tariff {account.tariff} is missing or faulty")
        activations = self._first_activations.get(account_id, []) if tariff.versions[-1].structures else []
        own_orders = self._account_orders.get(account_id, [])
        timeline = follow_account(account_id, tariff, own_orders, activations, self._line_tags)
        if timeline.subscription.instances or account_id in self._sharing:
            timeline.subscription.members = cache(partial(self._members, account_id))
        if account_id in self._sharing:
            for line, orders in seat_lines(timeline, self._sharing[account_id]).items():
                self._turned_away[line] |= {(o.at, o.account, o.product): o.refusal for o in orders}
        return timeline
