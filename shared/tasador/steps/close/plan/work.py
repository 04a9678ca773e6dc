"""Which periods a close calculates, for which accounts, and in how many tasks."""

from collections.abc import Iterator, Mapping, Sequence

from tasador.billing.invoicing.numbers import Counters
from tasador.intake.sequence import sequence_gaps
from tasador.model.account import Account
from tasador.model.doubts import Doubt
from tasador.model.ledger.cautions import Caution
from tasador.model.ledger.close import Accounts, CloseOptions, FirstOrders, PeriodPlan, Plan
from tasador.model.ledger.editions import EDITION
from tasador.model.ledger.manifest import Calculation, Index
from tasador.model.period import Period, local_day
from tasador.steps.calculation import shard_count
from tasador.steps.cautions.parties import party_cautions
from tasador.steps.cautions.usage import usage_cautions
from tasador.steps.close.patching.planning import with_patches
from tasador.steps.close.plan.ahead import billed_ahead
from tasador.steps.close.plan.batches import affiliates, pack
from tasador.steps.close.plan.changes import ORDERS, USAGE, Changes, tariff_changed
from tasador.steps.close.plan.editions import to_compare, to_rebill
from tasador.steps.close.plan.history import first_billed
from tasador.steps.close.plan.orders import orders_by_account, some_of, unknown_accounts
from tasador.steps.close.plan.repeats import only_repeats
from tasador.steps.close.plan.sequence import left_out, never_billed
from tasador.steps.doubts.first_close import earlier_usage_doubts
from tasador.steps.inputs import RatingSession
from tasador.storage.ledger import Ledger


class Planner:
    """Works out a bill run's plan: the closed periods to correct, the shards and the batches."""

    def __init__(self, ledger: Ledger, session: RatingSession, period: Period, options: CloseOptions) -> None:
        self.ledger = ledger
        self.session = session
        self.inputs = session.inputs
        self.period = period
        self.options = options
        self.ordered = orders_by_account(session)
        self._lines = sum(facts.lines for facts in self.ordered.values())
        self.known = ledger.known_accounts()
        self.unknown = unknown_accounts(self.inputs, self.ordered, self.known)
        self.changes = Changes(self.inputs, self.ordered, options.reassign, ledger.parked())

    def plan(self, now: int) -> Plan:
        inputs, closed = self.inputs, self.ledger.calculations()
        today = local_day(now, inputs.settings.timezone).isoformat()
        # A series that would have a gap is refused now, and not once everything is rated.
        Counters(inputs.settings.series, today, self.ledger.last_link())
        reasons = {name: self.changes.reasons(name, calculation) for name, calculation in closed.items()}
        start, behind = self._first_to_correct(reasons), self._behind()
        late = never_billed(self.ledger, self.session, self.period, self.options)
        counted_from = Period.parse(min([*late, *closed, str(self.period)]))
        start = min([start, *late, *to_rebill(self.ledger, self.options.rebill)])
        first = min([start, *behind.values()])
        kept: dict[str, list[Account]] = {name: [] for name in late}
        kept |= {name: self.changes.kept(one) for name, one in closed.items() if name >= first}
        kept[str(self.period)] = list(billed_ahead(self.ledger, inputs, self.period, self.options.reassign))
        rows = [*inputs.accounts.values(), *(row for rows in kept.values() for row in rows)]
        groups = affiliates(self.known | set(inputs.accounts), rows)
        index = Index(batches=pack(groups, self.ordered, shard_count(inputs, self.period)))
        undecided = self._undecided(
            {name: found for name, found in reasons.items() if found and name < start}
        )
        parts = [
            self._period_plan(name, rows, None if name >= start else _catching_up(groups, behind, name))
            for name, rows in kept.items()
        ]
        first_orders = FirstOrders(by_account={name: facts.first_at for name, facts in self.ordered.items()})
        return Plan(
            close=self.ledger.closes + 1,
            period=str(self.period),
            issued_on=today,
            options=self.options,
            pin=inputs.snapshot,
            broken=tuple(sorted({name for rows in kept.values() for name in inputs.keeping(rows).broken})),
            periods=tuple(with_patches(self.ledger, self.session, parts, self.options, self._lines)),
            index=inputs.objects.hold(index.to_bytes()),
            batches=len(index.batches),
            first_orders=inputs.objects.hold(first_orders.to_bytes()),
            standing={
                name: calculation if name in undecided else self._left_as_billed(calculation, reasons[name])
                for name, calculation in closed.items()
            },
            undecided=undecided,
            edition=EDITION,
            interims=len(self.ledger.pending),
            comparisons=to_compare(self.ledger, (n for n in closed if n >= first or self._is_in_window(n))),
            first_billed=first_billed(self.ledger, self.period, self.options),
            unknown_accounts=len(self.unknown),
            warnings=(*self._account_warnings(), *self._file_warnings()),
            doubts=tuple(self._doubts(counted_from)),
            first_close=self.ledger.first_close,
            cautions=tuple(self._cautions(counted_from, now)),
            edited={
                name: tariffs
                for name, one in closed.items()
                if (tariffs := tuple(t for t in one.basis.tariffs if tariff_changed(t) in reasons[name]))
            },
        )

    def _first_to_correct(self, reasons: Mapping[str, list[str]]) -> str:
        """The oldest changed period within the correction window, or else the period being closed.

        Every later period is calculated too, because each takes the carry-forward of the one before.
        """
        changed = (name for name, found in reasons.items() if found)
        return min(filter(self._is_in_window, changed), default=str(self.period))

    def _is_in_window(self, name: str) -> bool:
        back = self.inputs.settings.correction_periods if self.options.back is None else self.options.back
        return self.period.months_after(Period.parse(name)) <= back

    def _behind(self) -> dict[str, str]:
        """The first period that each parked account missed, unless its tariff still does not load."""
        accounts, broken = self.inputs.accounts, self.inputs.broken
        return {
            account: parking.since
            for account, parking in self.ledger.parked().items()
            if account not in accounts or accounts[account].tariff not in broken
        }

    def _undecided(self, older: Mapping[str, list[str]]) -> dict[str, tuple[str, ...]]:
        if self.options.waive:
            return {}
        closed = self.ledger.calculations()
        return {
            name: tuple(reasons)
            for name, reasons in older.items()
            if not (set(reasons) <= {USAGE, ORDERS} and only_repeats(self.session, closed[name]))
        }

    def _left_as_billed(self, closed: Calculation, reasons: Sequence[str]) -> Calculation:
        is_stale = closed.has_stale_tally or USAGE in reasons or bool(reasons and self.options.waive)
        return self.changes.brought_up_to_date(closed).model_copy(update={"has_stale_tally": is_stale})

    def _period_plan(self, name: str, kept: Sequence[Account], only: tuple[str, ...] | None) -> PeriodPlan:
        inputs, period = self.inputs.keeping(kept), Period.parse(name)
        return PeriodPlan(
            period=name,
            until=inputs.span(period)[1],
            shards=shard_count(inputs, period, lines=self._lines),
            kept=inputs.objects.hold(Accounts(accounts=tuple(kept)).to_bytes()),
            only=only,
        )

    def _cautions(self, first: Period, now: int) -> Iterator[Caution]:
        last, history_until = self.ledger.last(), first_billed(self.ledger, self.period, self.options)
        if history_until and str(self.period) < history_until:
            return
        if last is None:
            yield from left_out(self.session, first)
        until = self.inputs.span(self.period)[1]
        firsts = {name: facts.first_at for name, facts in self.ordered.items() if facts.first_at < until}
        yield from party_cautions(self.inputs, firsts)
        recent = last.pin.position if last else 0
        yield from usage_cautions(self.session, self.period, min(firsts.values(), default=until), now, recent)

    def _doubts(self, first: Period) -> Iterator[Doubt]:
        yield from earlier_usage_doubts(self.ledger, self.session, first)

    def _account_warnings(self) -> Iterator[str]:
        if self.unknown:
            yield f"Orders wait for accounts that are not in accounts.csv: {some_of(list(self.unknown))}."
        before = self.ledger.calculations().get(str(self.period.plus(-1)))
        kept = {row.id: row for row in self.changes.kept(before)} if before else {}
        if left := [account for account in kept if account not in self.inputs.accounts]:
            yield (
                f"No longer in accounts.csv, and not billed for {self.period}: {some_of(left)}. "
                "Their earlier periods stand."
            )
        present = {a: self.inputs.accounts[a] for a in kept if a in self.inputs.accounts}
        if moved := [
            a for a, row in present.items() if (row.tariff, row.group) != (kept[a].tariff, kept[a].group)
        ]:
            yield (
                f"On another tariff or group from {self.period} on: {some_of(moved)}. Their earlier periods "
                "keep the old terms; --reassign ACCOUNT at the next close bills them again on the new."
            )
        if retaxed := [account for account in present if account not in moved]:
            yield (
                f"In another tax class from {self.period} on: {some_of(retaxed)}. Their earlier periods keep "
                "the old class; --reassign ACCOUNT at the next close bills them again in the new."
            )

    def _file_warnings(self) -> Iterator[str]:
        file_index, settings = self.inputs.file_index, self.inputs.settings
        if file_index.refused:
            yield f"Refused, and in no bill: {some_of(list(file_index.refused))}."
        if any(feed.sequence for feed in settings.feeds):
            gaps = sequence_gaps(
                settings, (receipt.key for receipt in file_index.receipts(with_refused=True))
            )
            if gaps:
                yield f"Gaps in {some_of(list(map(str, gaps)))}."


def _catching_up(groups: Sequence[list[str]], behind: Mapping[str, str], period: str) -> tuple[str, ...]:
    """With their affiliates, whose discounts count them."""
    due = {account for account, since in behind.items() if since <= period}
    return tuple(account for group in groups if not due.isdisjoint(group) for account in group)
