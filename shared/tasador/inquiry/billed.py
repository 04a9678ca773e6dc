"""A period as the ledger has it, or as it would be billed now if it is still open."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

from duckdb import DuckDBPyRelation

from tasador.errors import Refusal
from tasador.inquiry.open_period import OpenPeriod
from tasador.model.document import Document
from tasador.model.ledger.manifest import Manifest
from tasador.model.money import TICK_DECIMALS, from_ticks
from tasador.model.period import Period
from tasador.model.records.tables import RATED_COLUMNS
from tasador.model.statement import Statement
from tasador.sql.database import parquet_scan
from tasador.steps.inputs import RatingSession, load_inputs, open_session
from tasador.storage.issued import issued_for
from tasador.storage.ledger import Ledger
from tasador.storage.rated import rated_scan
from tasador.storage.store import Store


@dataclass
class Billed:
    """One period's statements, documents and rated records, with a rating session on its inputs."""

    session: RatingSession
    period: Period
    ledger: Ledger
    manifest: Manifest | None
    """The close whose calculation of the period this is; None for an open period."""

    @cached_property
    def records(self) -> str:
        """A table expression over the rated records."""
        db, scan = self.session.db, None
        if self.manifest:
            as_issued = self.manifest.period == str(self.period)
            scan = rated_scan(db, self.ledger.store, self.ledger.rated_files(self.period, as_issued))
        elif paths := self._open.of_everyone.records:
            scan = parquet_scan(paths)
        return scan or str(db.load("nothing_rated", RATED_COLUMNS, []))

    def records_with(self, account: str) -> str:
        """A table expression that has all the account's rated records, and perhaps others."""
        paths = () if self.manifest else self._open.of_account(account).records
        return parquet_scan(paths) if paths else self.records

    def relation(self) -> DuckDBPyRelation:
        """The rated records for a user's own queries, with decimal amounts, timestamps and file names."""
        db = self.session.db
        db.load("source_files", {"source": "varchar", "file": "varchar"}, self.files.items())
        # A product of decimals is exact, where a division would give a float.
        return db.connection.sql(
            f"""select rated.* exclude (source, source_row) replace (
                           make_timestamp(started_at * 1000000) as started_at,
                           amount::decimal(19, 0) * {from_ticks(1, TICK_DECIMALS):f} as amount),
                       file, source_row
                from {self.records} rated left join source_files using (source)"""
        )

    def statement(self, account: str) -> Statement:
        if self.manifest:
            issued_period = self.ledger.standings(self.period, [account]).get(account)
            found = issued_period.statement if issued_period else None
        else:
            found = self._open.of_account(account).statements.get(account)
        if found is None:
            known = account in self.session.inputs.accounts
            raise Refusal(
                f"{account} has no bill for {self.period}" if known else f"there is no account {account}"
            )
        return found

    def documents(self, account: str) -> dict[str, Document]:
        """The account's documents for the period by name, those issued between closes included."""
        return {one.name: one.document for one in issued_for(self.ledger, self.period, account)}

    @cached_property
    def files(self) -> Mapping[str, str]:
        """The key of each ingested file, by the id that records carry as their `source`."""
        return {receipt.id: receipt.key for receipt in self.session.inputs.file_index.receipts()}

    @cached_property
    def _open(self) -> OpenPeriod:
        return OpenPeriod(self.session, self.period, self.ledger)


@contextmanager
def open_billed(store: Store, period: Period, as_issued: bool = False) -> Iterator[Billed]:
    """Open a period for questions.

    A closed period comes with the inputs of its latest correction, or with `as_issued` those of its own
    close. An open period comes with the present inputs.
    """
    ledger = Ledger(store)
    manifest = ledger.of(period)
    if manifest and not as_issued:
        manifest = ledger.manifest(ledger.calculations()[str(period)].close)
    with open_session(load_inputs(store, Period.parse(manifest.period) if manifest else None)) as session:
        yield Billed(session, period, ledger, manifest)
