"""Loads the inputs of a calculation, as they are now or as an input snapshot recorded them."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import mkdtemp
from zoneinfo import ZoneInfo

import duckdb

from tasador.intake.settings import SETTINGS_KEY, read_settings
from tasador.lines.extracts import cutting
from tasador.lines.subscription_index import SubscriptionIndex
from tasador.model.account import Account
from tasador.model.ledger.close import Accounts
from tasador.model.ledger.manifest import InputSnapshot, TariffFiles
from tasador.model.period import Period
from tasador.model.settings import Settings
from tasador.sql.database import Database, open_database
from tasador.steps.inputs.tariffs import BrokenTariff, snapshot_tariff, tariff_files
from tasador.steps.inputs.workspace import load_accounts, load_settings
from tasador.storage.file_index import FileIndex, LocalParts, load_file_index
from tasador.storage.ledger import Ledger
from tasador.storage.objects import Objects
from tasador.storage.store import Store
from tasador.tariff.tariff import Tariff


class UnreadableFile(OSError):
    """DuckDB could not read or write a file. Not a Refusal: a full disk may pass."""


@dataclass(frozen=True)
class Inputs:
    """All that a calculation depends on: settings, accounts, tariffs and the index of ingested files."""

    store: Store
    settings: Settings
    accounts: Mapping[str, Account]
    tariffs: Mapping[str, Tariff]
    broken: Mapping[str, str]
    """Why each tariff that an account names does not load."""
    file_index: FileIndex
    snapshot: InputSnapshot
    objects: Objects
    extra_orders: Sequence[Path] = ()

    @property
    def has_many_orders(self) -> bool:
        """Whether the tasks of a close get extracts of the orders."""
        return sum(part.rows for part in self.file_index.order_parts()) >= cutting.FEWEST_ROWS

    def keeping(self, kept: Sequence[Account]) -> "Inputs":
        """The same inputs with some accounts on the terms that they had in an earlier period."""
        if not kept:
            return self
        accounts = {**self.accounts, **{account.id: account for account in kept}}
        tariffs, broken = _load_tariffs(self.objects, self.snapshot, accounts.values())
        return replace(self, accounts=accounts, tariffs=tariffs, broken=broken)

    def span(self, period: Period) -> tuple[int, int]:
        """From the period's earliest start to its latest end. Unknown lines go by the workspace's zone."""
        zones: set[ZoneInfo] = {
            self.settings.timezone,
            *(tariff.timezone for tariff in self.tariffs.values()),
        }
        return min(map(period.start, zones)), max(map(period.end, zones))


class RatingSession:
    """A DuckDB connection with one calculation's tariffs, accounts, orders and usage."""

    def __init__(self, inputs: Inputs, db: Database) -> None:
        self.inputs = inputs
        self.db = db
        self.usage = LocalParts(inputs.file_index, db.scratch)
        self.order_extracts: Sequence[str] = ()
        """The keys of files that, if they were written, hold all the orders that the session needs."""

    @cached_property
    def order_files(self) -> list[Path]:
        if self.order_extracts and self.inputs.has_many_orders:
            with suppress(FileNotFoundError):
                return [*self.usage.fetch(self.order_extracts), *self.inputs.extra_orders]
        return [*self.usage.order_files(), *self.inputs.extra_orders]

    @cached_property
    def subscription_index(self) -> SubscriptionIndex:
        inputs = self.inputs
        zone, withdrawn = inputs.settings.timezone, inputs.file_index.withdrawn
        return SubscriptionIndex(self.db, inputs.accounts, inputs.tariffs, zone, self.order_files, withdrawn)

    def new_folder(self) -> Path:
        return Path(mkdtemp(dir=self.db.scratch))


@contextmanager
def open_session(inputs: Inputs) -> Iterator[RatingSession]:
    """A rating session on a new database, which is deleted with its scratch folder on leaving."""
    try:
        with open_database() as db:
            yield RatingSession(inputs, db)
    except (duckdb.IOException, duckdb.InvalidInputException) as error:
        raise UnreadableFile(
            f"{str(error).splitlines()[0]}; `tasador verify` checks the stored files"
        ) from error


def load_inputs(store: Store, closed: Period | None = None) -> Inputs:
    """The present inputs, or those of the close of a period. Writes nothing."""
    if closed is None:
        return current_inputs(Ledger(store))
    return snapshot_inputs(store, Ledger(store).require(closed).pin)


def current_inputs(ledger: Ledger) -> Inputs:
    """The workspace's present inputs. Their snapshot is held in memory until `objects` is flushed."""
    store, objects = ledger.store, Objects(ledger.store)
    # Says what is wrong in the user's terms when this is no workspace.
    logo = (path := load_settings(store).pdf.logo) and store.get(path)
    accounts = sorted(load_accounts(store).values(), key=lambda account: account.id)
    file_index = load_file_index(store)
    snapshot = InputSnapshot(
        position=file_index.position,
        settings=objects.hold(store.get(SETTINGS_KEY) or b""),
        accounts=objects.hold(Accounts(accounts=tuple(accounts)).to_bytes()),
        tariffs=_tariff_digests(ledger, objects, {account.tariff for account in accounts}),
        logo=objects.hold(logo) if logo else None,
    )
    return _assemble(objects, snapshot, accounts, file_index)


def snapshot_inputs(store: Store, snapshot: InputSnapshot) -> Inputs:
    """The inputs as they were when the snapshot was taken."""
    objects = Objects(store)
    accounts = objects.load(Accounts, snapshot.accounts).accounts
    return _assemble(objects, snapshot, accounts, load_file_index(store, snapshot.position))


def snapshot_settings(objects: Objects, snapshot: InputSnapshot) -> Settings:
    """The settings as they were when the snapshot was taken."""
    return read_settings(objects.read(snapshot.settings), is_snapshot=True)


def _assemble(
    objects: Objects, snapshot: InputSnapshot, accounts: Sequence[Account], file_index: FileIndex
) -> Inputs:
    tariffs, broken = _load_tariffs(objects, snapshot, accounts)
    by_id = {account.id: account for account in accounts}
    return Inputs(
        objects.store,
        snapshot_settings(objects, snapshot),
        by_id,
        tariffs,
        broken,
        file_index,
        snapshot,
        objects,
    )


def _load_tariffs(
    objects: Objects, snapshot: InputSnapshot, accounts: Iterable[Account]
) -> tuple[dict[str, Tariff], dict[str, str]]:
    """The accounts' tariffs that load, and the cause for each of the others."""
    tariffs, broken = {}, {}
    for name in sorted({account.tariff for account in accounts}):
        if name not in snapshot.tariffs:
            broken[name] = f"unknown tariff {name!r}: there is no folder of that name under tariffs/"
            continue
        try:
            tariffs[name] = snapshot_tariff(objects, name, snapshot.tariffs[name])
        except BrokenTariff as error:
            broken[name] = str(error)
    return tariffs, broken


def tariffs_billed_ahead(ledger: Ledger) -> dict[str, str]:
    """The digest of each tariff on which an account has been billed for the period that is still open."""
    billed = ((one.standing.statement.tariff, one.pin) for one in ledger.pending if one.standing)
    return {name: pin.tariffs[name] for name, pin in billed}


def _tariff_digests(ledger: Ledger, objects: Objects, in_use: set[str]) -> dict[str, str]:
    """The digest of each tariff that an account or a closed period uses.

    A tariff that only closed periods use may be deleted. Its copy in the last snapshot then stands in.
    """
    earlier = {n: d for closed in ledger.calculations().values() for n, d in closed.basis.tariffs.items()}
    earlier |= tariffs_billed_ahead(ledger)
    digests = {}
    for name in sorted(in_use | set(earlier)):
        if files := tariff_files(ledger.store, objects, name):
            digests[name] = objects.hold(TariffFiles(files=files).to_bytes())
        elif name not in in_use:
            digests[name] = earlier[name]
    return digests
