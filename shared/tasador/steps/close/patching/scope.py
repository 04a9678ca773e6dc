"""Finds the lines of a closed period that the changes since its last calculation can reach."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from functools import cache, cached_property

from tasador.lines.extracts.ties import Parties, Ties, find_ties
from tasador.model.account import Account
from tasador.model.ledger.close import Accounts
from tasador.model.ledger.patches import LineResults
from tasador.model.period import Period
from tasador.model.records.tables import AMOUNT_ACTIONS
from tasador.rating.moved_lines import moved_with_pools
from tasador.rating.records.sims import NAMES_IMSI, ORDERED_IMSIS
from tasador.rating.shard import has_pooled_allowance, may_roll_over
from tasador.sql.database import parquet_scan
from tasador.sql.relation import Relation
from tasador.steps.close.plan.batches import affiliates
from tasador.steps.inputs import RatingSession
from tasador.storage.file_index import load_file_index


class PatchScope:
    """The lines to rate again and the accounts to settle again. It may hold too many, but never too few.

    `session` has some orders, and the accounts on their terms for the period, which ends at `until`.
    """

    def __init__(self, session: RatingSession, period: Period, until: int, results: LineResults) -> None:
        self._session, self._db, self._period, self._until = session, session.db, period, until
        self._results, inputs = results, session.inputs
        file_index, position = inputs.file_index, results.pin.position
        self._arrived = file_index.receipts(after=position)
        self._withdrawn = file_index.withdrawn - load_file_index(inputs.store, position).withdrawn
        gone = [r for r in file_index.receipts() if r.id in self._withdrawn] if self._withdrawn else []
        # Any earlier usage counts, since cycles, sessions and rollover reach back.
        self.usage_parts = {
            part.key: part
            for receipt in (*self._arrived, *gone)
            for part in receipt.parts
            if receipt.kind == "usage" and part.first_at < until
        }
        """By key, the parts that came in or were withdrawn."""
        stored = (inputs.objects.load(Accounts, digest) for digest in (results.pin.accounts, results.kept))
        self._rows_then = {row.id: row for rows in stored for row in rows.accounts}
        self._rows = [*self._rows_then.values(), *inputs.accounts.values()]
        groups = affiliates({row.id for row in self._rows}, self._rows)
        self._groups = {account: group for group in groups for account in group}
        self.lines = self._db.load("changed_lines", {"line": "varchar"}, [])
        self.orders = self._db.view(
            "period_orders", f"from {parquet_scan(session.order_files)} where ordered_at < {until:d}"
        )
        """The orders dated before the period's end, withdrawn ones too."""

    def find(self, parked: Collection[str], recalculated: Collection[str]) -> set[str]:
        """Fills `lines`, and returns the accounts.

        `recalculated` are the accounts settled again for the period before, whose carry-forward may differ.
        """
        whole, charged = {*self._on_other_terms(), *parked}, set[str]()
        if self._session.inputs.file_index.orders_changed(self._results.pin.position, self._until):
            reordered, charged = self._add_changed_orders()
            whole |= reordered
        self._add_lines_of(whole)
        if self._db.has_rows(self.lines):
            self._add_tied_lines()
        self._add_changed_usage()
        return self._add_waiting_lines({*whole, *charged, *recalculated})

    @cached_property
    def _ties(self) -> Ties:
        inputs = self._session.inputs
        parties = Parties(self._rows, inputs.tariffs)
        return find_ties(self._db, self._session.order_files, inputs.file_index.withdrawn, parties)

    def _add_changed_orders(self) -> tuple[set[str], set[str]]:
        """Adds the lines whose orders changed.

        Returns the accounts whose own orders or structure did, and those with other charges or credits. An
        order that is sent again changes nothing unless its row is earlier: one instant's orders apply by row.
        """
        db, inputs = self._db, self._session.inputs
        withdrawn = inputs.file_index.withdrawn
        absent_then = {receipt.id for receipt in self._arrived} | (withdrawn - self._withdrawn)
        for name, ids in (("absent_then", absent_then), ("absent_now", withdrawn)):
            db.load(name, {"source": "varchar"}, ([source] for source in ids))
        changed = db.table(
            "changed_orders",
            f"""select account, line, action, ordered_at, action in {AMOUNT_ACTIONS} as is_amount
                from (select * exclude (source, source_row),
                             min((source_row, source)) filter (source not in (from absent_now)) as now,
                             min((source_row, source)) filter (source not in (from absent_then)) as before
                      from {self.orders} group by all)
                where now[1] is distinct from before[1] or before[2] in (from absent_now)""",
        )
        self._add(f"select line from {changed} where not is_amount")
        own = self._accounts(f"{changed} where line is null and not is_amount")
        return own | self._restructured(changed), self._accounts(f"{changed} where is_amount")

    def _restructured(self, changed: Relation) -> set[str]:
        """The accounts in which a changed activation may be, or have been, the one that picks a structure."""
        inputs = self._session.inputs
        tariffs = {name for name, tariff in inputs.tariffs.items() if tariff.versions[-1].structures}
        if not (tariffs and self._db.has_rows(changed, "action = 'activate'")):
            return set()
        firsts = f"""select account, max(ordered_at) as first_at from {self._ties.context}
                     where action = 'activate' group by account"""
        early = self._accounts(
            f"""{changed} left join ({firsts}) using (account)
                where action = 'activate' and ordered_at <= coalesce(first_at, ordered_at)"""
        )
        return {row.id for row in self._rows if row.id in early and row.tariff in tariffs}

    def _add_tied_lines(self) -> None:
        """Adds the lines that depend on the orders of those found so far, and the IMSIs of them all."""
        ties = self._ties
        touched = f"(select tie from {ties.members} semi join {self.lines} using (line)) using (tie)"
        while self._add(
            f"""select line from {ties.needs} semi join {touched}
                union all select name from {ties.names} semi join {touched}"""
        ):
            pass

    def _add_changed_usage(self) -> None:
        """Adds the lines whose usage changed. A record that has only an IMSI may be any of its holders'."""
        if files := self._session.usage.fetch(list(self.usage_parts)):
            self._add(f"select line from {parquet_scan(files)} where started_at < {self._until:d}")
            self._add(
                f"""select line
                    from (select line, unnest({ORDERED_IMSIS}) as imsi from {self.orders} where {NAMES_IMSI})
                    where imsi in (from {self.lines})"""
            )

    def _add_waiting_lines(self, accounts: set[str]) -> set[str]:
        """Returns `accounts` with all that ever had one of the lines, and their affiliates.

        Records with a pool or with rollover are rated when their account is settled, so such an account
        brings all its lines, and with them any other accounts that they have had. A line that was moved
        to or from an account with a pool is rated at settlement in its other accounts too, so they bring it.
        """
        index, seen = self._session.subscription_index, set[str]()
        with_own_orders = self._accounts(f"{self.orders} where line is null")

        @cache
        def is_pooled(account: str) -> bool:
            return account in with_own_orders and has_pooled_allowance(index, self._period, account)

        moved = self._db.load(
            "moved_with_pools",
            {"line": "varchar", "account": "varchar"},
            (
                (line, account)
                for line, owners in moved_with_pools(self._db, self.orders.name, is_pooled).items()
                for account in owners
            ),
        )
        while True:
            owners = self._accounts(f"{self.orders} semi join {self.lines} using (line)")
            accounts = self._with_affiliates(accounts | owners)
            new = accounts - seen
            added = self._add_lines_of({one for one in new if is_pooled(one) or may_roll_over(index, one)})
            if not added + self._add_lines_of(new, moved):
                return accounts
            seen = accounts

    def _on_other_terms(self) -> Iterator[str]:
        """The accounts that came, went, changed their terms or had their tariff edited."""
        inputs, then = self._session.inputs, self._results.pin
        for account in {*self._rows_then, *self._accounts(str(self.orders))}:
            before, now = self._rows_then.get(account), inputs.accounts.get(account)
            if _terms(before, then.tariffs) != _terms(now, inputs.snapshot.tariffs):
                yield account

    def _add_lines_of(self, accounts: Collection[str], among: Relation | None = None) -> int:
        if not accounts:
            return 0
        whole = self._db.load("whole_accounts", {"account": "varchar"}, ([account] for account in accounts))
        return self._add(f"select line from {among or self.orders} semi join {whole} using (account)")

    def _add(self, lines_sql: str) -> int:
        """Adds the lines that a query selects, and counts those that are new."""
        count: int = self._db.value(
            f"""insert into {self.lines}
                select line from ({lines_sql}) found(line) where line is not null except from {self.lines}"""
        )
        return count

    def _with_affiliates(self, accounts: Iterable[str]) -> set[str]:
        groups = {group[0]: group for group in (self._groups.get(one, [one]) for one in accounts)}
        return {account for group in groups.values() for account in group}

    def _accounts(self, rows_sql: str) -> set[str]:
        return {account for (account,) in self._db.rows(f"select distinct account from {rows_sql}")}


def _terms(row: Account | None, tariffs: Mapping[str, str]) -> object:
    return row and (row.tariff, tariffs.get(row.tariff), row.group, row.tax_class)
