"""The third step of a close: settle one batch of accounts, oldest period first, and draft its documents."""

import shutil
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from zoneinfo import ZoneInfo

from tasador.billing.invoicing.corrections import corrected_nets
from tasador.billing.invoicing.drafting import Occasion, Recalculated, draft_account
from tasador.billing.invoicing.totals import totals_of
from tasador.billing.receivables.refunds import with_refunds
from tasador.billing.settlement.doubts import partial_year_doubts
from tasador.model.doubts import Doubt
from tasador.model.ledger.books import Balance, Draft, InvoiceRef, IssuedPeriod
from tasador.model.ledger.cautions import HighBill
from tasador.model.ledger.close import FirstOrders, Output, PeriodPlan, Rated, Settled, SettledPeriod
from tasador.model.ledger.manifest import Balances, Drafts, Index, IssuedPeriods, Parking, Terms
from tasador.model.ledger.patches import SettledCounts
from tasador.model.ledger.record_counts import RecordCounts, add_counts
from tasador.model.period import DAY_S, FOREVER, Period
from tasador.model.records.shards import EVERY_LINE
from tasador.model.statement import Notice, Statement
from tasador.steps.calculation import Calculated, carry_forward_of, settle_locally
from tasador.steps.cautions.amounts import added_up, high_bill, repricings
from tasador.steps.close.bill_run import BillRun, unless_closed
from tasador.steps.close.order_extracts import batch_extracts
from tasador.steps.close.patching.batches import accounts_to_settle, keep_batch, standing_counts
from tasador.steps.close.rate.partitions import partition_name
from tasador.steps.close.rate.shard import rated_for, work_file_key
from tasador.steps.doubts.first_close import first_counted, late_history_doubt
from tasador.steps.editions.comparing import compare
from tasador.steps.editions.holding import Holding
from tasador.storage.parallel import each
from tasador.storage.payments import payments_in_force
from tasador.storage.store import Store
from tasador.storage.stored import require_each


def settle_task(store: Store, period: str, run: str, task: int) -> None:
    """Settle one batch of the bill run with the id `run`, unless the period is closed."""

    def work() -> None:
        with BillRun.load(store, period, run) as loaded:
            loaded.order_extracts = batch_extracts(loaded, task)
            settle(loaded, task)

    unless_closed(store, period, work)


def settle(run: BillRun, task: int) -> None:
    """Settle one batch and store its result, unless an earlier attempt has done so."""
    if not run.store.exists(_result_key(run, task)):
        run.store.create(_result_key(run, task), _Batch(run, task).settle().to_bytes())


def settled_batches(run: BillRun) -> list[Settled]:
    return require_each(run.store, Settled, [_result_key(run, task) for task in range(run.plan.batches)])


def _result_key(run: BillRun, task: int) -> str:
    return run.work_key(f"settle-{task:05}.json")


class _Batch:
    """One batch of accounts while it is settled, with the results of the periods done so far."""

    def __init__(self, run: BillRun, number: int) -> None:
        self.run = run
        self.number = number
        self.objects = run.ledger.objects
        self.accounts = self.objects.load(Index, run.plan.index).batches[number]
        self.first_orders = self.objects.load(FirstOrders, run.plan.first_orders).by_account
        self.recalculated: dict[str, list[Recalculated]] = defaultdict(list)
        self.history: dict[str, dict[str, IssuedPeriod]] = defaultdict(dict)
        self.first_periods: dict[str, str] = {}
        self.failures: dict[str, str] = {}
        self.notices: list[Notice] = []
        self.issued: dict[str, dict[str, IssuedPeriod]] = {}
        self.holding = Holding(run.ledger, run.plan.options, self.accounts)

    def settle(self) -> Settled:
        for part in self.run.plan.comparisons:
            self._compare(part)
        periods = self.run.plan.periods
        earlier = Period.parse(periods[0].period).plus(-1)
        self.issued[str(earlier)] = self._stored(earlier)
        before = _statements(self.issued[str(earlier)])
        outputs = {}
        for part in periods:
            self.issued[part.period] = self._stored(Period.parse(part.period))
            calculated = self._calculate(part, before)
            before = self._take(part, calculated, before)
            outputs[part.period] = self._keep(part, calculated)
        drafts, balances = self._draft()
        return Settled(
            drafts=self.objects.save(Drafts(drafts=tuple(drafts), notices=_in_order(self.notices))),
            balances=self.objects.save(Balances(by_account=balances)),
            periods={period: self._settled(period, *kept) for period, kept in outputs.items()},
            totals=totals_of(draft.document for draft in drafts),
            parked=self._parked(),
            comparisons=self.holding.comparisons(parked=self.failures),
            high_bills=tuple(self._high_bills()),
            repricings=added_up(
                one
                for account, periods in self.recalculated.items()
                if account not in self.failures
                for one in repricings(periods, self.run.plan.edited)
            ),
        )

    def _compare(self, part: PeriodPlan) -> None:
        """Calculate an earlier edition's period again from its own inputs, and note what differs."""
        period = Period.parse(part.period)
        today = self._calculate(part, _statements(self._stored(period.plus(-1))))
        accounts = sorted(set(self.accounts).intersection(part.only or ()))
        self.holding.add(part.period, compare(accounts, self._stored(period), today))

    def _stored(self, period: Period) -> dict[str, IssuedPeriod]:
        found = self.run.ledger.standings(period, self.accounts)
        return {account: found[account] for account in self.accounts if account in found}

    def _calculate(self, part: PeriodPlan, before: Mapping[str, Statement]) -> Calculated:
        session, accounts = self.run.session(part), accounts_to_settle(self.run, part, self.accounts)
        if not accounts:
            return Calculated({}, {}, (), RecordCounts(), ())
        present = [account for account in accounts if account in session.inputs.accounts]
        scratch = session.new_folder()
        rated = self._rated_folders(part, scratch)
        period, carry_forward = Period.parse(part.period), carry_forward_of(session.inputs, before)
        is_first = part.period == str(first_counted(self.run.plan))
        calculated = settle_locally(session, period, present, rated, carry_forward, is_first)
        shutil.rmtree(scratch)
        return calculated

    def _keep(self, part: PeriodPlan, calculated: Calculated) -> tuple[Output, dict[str, RecordCounts]]:
        """Store the records rated here. Returns the whole batch's output, and its counts by account."""
        counts = dict(calculated.counts_by_account)
        for account, doubt in (*self._partial_years(part, calculated), *self._late_history(part)):
            counts[account] = add_counts([counts.get(account, RecordCounts()), RecordCounts(doubts=(doubt,))])
        output = keep_batch(
            self.run, part, f"{part.period}_batch-{self.number:04}", counts, calculated.records
        )
        counts = dict(sorted((counts | standing_counts(self.run, part, self.accounts)).items()))
        return output.model_copy(update={"tally": add_counts(counts.values())}), counts

    def _partial_years(self, part: PeriodPlan, calculated: Calculated) -> Iterator[tuple[str, Doubt]]:
        """The doubts about the yearly credits of accounts that are older than the books."""
        first, tariffs = first_counted(self.run.plan), self.run.session(part).inputs.tariffs
        for account, statement in calculated.statements.items():
            tariff = tariffs[statement.tariff]
            if self.first_orders.get(account, FOREVER) < first.start(tariff.timezone):
                yield from ((account, doubt) for doubt in partial_year_doubts(statement, tariff, first))

    def _late_history(self, part: PeriodPlan) -> Iterator[tuple[str, Doubt]]:
        for periods in self.history.values() if part.period in self.run.plan.standing else ():
            if part.period in periods and (statement := periods[part.period].elsewhere):
                yield statement.account, late_history_doubt(statement)

    def _high_bills(self) -> Iterator[HighBill]:
        """The accounts far above the period before, unless that was their first and only a part of one."""
        period, factor = Period.parse(self.run.plan.period), self.run.inputs.settings.high_bill_factor
        earlier = period.plus(-1)
        for account, now in self.issued[str(period)].items():
            before = self.issued[str(earlier)].get(account)
            zone = ZoneInfo(now.statement.timezone)
            if before and self.first_orders.get(account, FOREVER) < earlier.start(zone) + DAY_S:
                yield from high_bill(now.statement, before.statement, factor)

    def _rated_folders(self, part: PeriodPlan, scratch: Path) -> list[Path]:
        def fetch(shard: tuple[int, Rated]) -> Path:
            task, rated = shard
            folder = scratch / f"shard-{task}"
            folder.mkdir()
            for name in rated.work_files:
                key = work_file_key(
                    self.run, task, partition_name(name, self.number, rated.partitions.get(name, 1))
                )
                (folder / name).symlink_to(self.run.store.fetch(key, scratch))
            return folder

        return each(fetch, list(rated_for(self.run, part).items()))

    def _take(
        self, part: PeriodPlan, calculated: Calculated, before: Mapping[str, Statement]
    ) -> dict[str, Statement]:
        """Note each account's new statement or its failure, and return the statements now in force."""
        issued, rows = self.issued[part.period], self.run.session(part).inputs.accounts
        following = _statements(issued)
        earlier = self.issued[str(Period.parse(part.period).plus(-1))]
        only = None if part.only is None else set(part.only)
        taken = [
            a
            for a in accounts_to_settle(self.run, part, self.accounts)
            if a in rows and (only is None or a in only) and self._is_in(a, part)
        ]
        for account in taken:
            self.first_periods.setdefault(account, part.period)
            new, old = calculated.statements.get(account), issued.get(account)
            if new is None:
                self.failures.setdefault(account, calculated.failures[account])
            elif obstacle := self._obstacle(new, old, before.get(account)):
                self.failures.setdefault(account, obstacle)
            elif self._is_billed_elsewhere(part.period, old):
                nets = tuple(corrected_nets(None, new).items())
                elsewhere = new if new.lines or new.credits else None
                self.history[account][part.period] = IssuedPeriod(
                    statement=new, group=rows[account].group, nets=nets, elsewhere=elsewhere
                )
                following[account] = new
            else:
                following[account] = due = self.holding.due(old, new)
                self.recalculated[account].append(
                    Recalculated(
                        due, rows[account].group, old, earlier.get(account), calculated.details[account]
                    )
                )
        concerned = set(taken)
        self.notices += [notice for notice in calculated.notices if notice.account in concerned]
        return following

    def _is_billed_elsewhere(self, period: str, old: IssuedPeriod | None) -> bool:
        """Whether an account's period is history that is still being taken in, and so gets no document."""
        plan = self.run.plan
        if plan.first_billed is None or period >= plan.first_billed:
            return False
        return plan.period < plan.first_billed or old is None or (old.is_empty and old.elsewhere is None)

    def _is_in(self, account: str, part: PeriodPlan) -> bool:
        """Whether the account is billed for the period.

        One that joined later has no part in an earlier period, unless it has orders from then.
        """
        if part.period == self.run.plan.period or account in self.issued[part.period]:
            return True
        return self.first_orders.get(account, part.until) < part.until

    def _obstacle(self, new: Statement, old: IssuedPeriod | None, before: Statement | None) -> str | None:
        """The cause for which an account with this new statement must be parked, if there is one."""
        if new.account in self.run.plan.options.reassign:
            return None
        if old and not old.is_empty and old.statement.currency != new.currency:
            return (
                f"{new.period} was billed in {old.statement.currency}, and tariff {new.tariff} is now in "
                f"{new.currency}; restore its currency, or credit and bill it all again with --reassign"
            )
        is_new_edge = old is None or old.statement.timezone != new.timezone
        if is_new_edge and before and before.lines and self._has_usage_between(before, new):
            return (
                f"{before.period} was billed in {before.timezone} and {new.period} is in {new.timezone}, "
                "so usage in the hours between would be billed twice or never; move its lines to a new "
                "account, or accept that with --reassign"
            )
        return None

    def _has_usage_between(self, before: Statement, new: Statement) -> bool:
        since, until = sorted(Period.parse(new.period).start(ZoneInfo(s.timezone)) for s in (before, new))
        return since < until and bool(self.run.inputs.file_index.usage_parts(EVERY_LINE, since, until))

    def _draft(self) -> tuple[list[Draft], dict[str, Balance]]:
        plan, inputs = self.run.plan, self.run.inputs
        occasion = Occasion(Period.parse(plan.period), plan.issued_on, inputs.settings)
        stored = self.run.ledger.balances(self.accounts)
        payments = payments_in_force(inputs.file_index)
        drafts: list[Draft] = []
        balances, invoices = {}, 0
        for account in self.accounts:
            balance = stored.get(account) or Balance(account=inputs.accounts[account])
            balance = balance.model_copy(update={"account": inputs.accounts.get(account, balance.account)})
            balance = with_refunds(balance, payments.of(account), plan.close, plan.interims)
            if account not in self.failures and self.recalculated[account]:
                next_invoice = InvoiceRef(plan.close, self.number, invoices)
                drafted = draft_account(occasion, balance, self.recalculated[account], next_invoice)
                balance = drafted.balance
                drafts += drafted.drafts
                invoices += sum(draft.document.kind == "invoice" for draft in drafted.drafts)
                for period, issued_period in drafted.issued_periods.items():
                    if (old := self.issued[period].get(account)) and old.elsewhere:
                        issued_period = issued_period.model_copy(update={"elsewhere": old.elsewhere})
                    self.issued[period][account] = issued_period
            if account not in self.failures:
                for period, issued_period in self.history[account].items():
                    self.issued[period][account] = issued_period
            balances[account] = balance
        return drafts, balances

    def _settled(self, period: str, output: Output, counts: dict[str, RecordCounts]) -> SettledPeriod:
        issued = dict(sorted(self.issued[period].items()))
        terms = {
            account: Terms(s.statement.tariff, s.group, s.statement.timezone, is_billed=not s.is_empty)
            for account, s in issued.items()
        }
        return SettledPeriod(
            standings=self.objects.save(IssuedPeriods(by_account=issued)),
            terms=terms,
            tax_classes={a: s.statement.tax_class for a, s in issued.items() if s.statement.tax_class},
            output=output,
            counts=self.objects.save(SettledCounts(by_account=counts)) if counts else None,
        )

    def _parked(self) -> dict[str, Parking]:
        earlier = self.run.ledger.parked()
        parked = {}
        for account, cause in sorted(self.failures.items()):
            since = self.first_periods[account]
            parked[account] = Parking(
                since=min(since, earlier[account].since) if account in earlier else since, cause=cause
            )
        return parked


def _statements(issued: Mapping[str, IssuedPeriod]) -> dict[str, Statement]:
    return {account: issued_period.statement for account, issued_period in issued.items()}


def _in_order(notices: Iterable[Notice]) -> tuple[Notice, ...]:
    return tuple(
        sorted(set(notices), key=lambda n: (n.account, n.kind, n.line, n.message, n.source, n.source_row))
    )
