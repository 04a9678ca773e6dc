"""A close's manifest and the objects that it names. A `Digest` is the SHA-256 of one in ledger/objects/."""

from typing import NamedTuple

from pydantic import Field

from tasador.model.base import Frozen, Number, Stored, added
from tasador.model.doubts import Doubt
from tasador.model.ledger.books import Balance, Draft, IssuedPeriod
from tasador.model.ledger.cautions import Caution
from tasador.model.ledger.record_counts import RecordCounts
from tasador.model.ledger.series import NumberPattern
from tasador.model.records.shards import Shard
from tasador.model.statement import Notice

Digest = str


class InputSnapshot(Frozen):
    """The exact inputs of a calculation: a journal position, and copies of settings, accounts and tariffs."""

    position: int
    settings: Digest
    accounts: Digest
    tariffs: dict[str, Digest]
    logo: Digest | None = added(None, in_format=2)


class TariffFiles(Stored):
    """A copy of one tariff's folder: the digest of each file, by its path."""

    files: dict[str, Digest]


class Terms(NamedTuple):
    """The tariff, group and time zone that an account had in a period, and whether it was billed anything."""

    tariff: str
    group: str
    timezone: str
    is_billed: bool


class Roster(Stored):
    """The terms on which each account stands in one period."""

    terms: dict[str, Terms]
    tax_classes: dict[str, str] = added({}, in_format=2)
    """The class of each account whose row chose one."""


class Index(Stored):
    """How a close divides the accounts into batches."""

    batches: tuple[tuple[str, ...], ...]
    """The accounts of each batch."""


class IssuedPeriods(Stored):
    """What stands issued for one period to each account of a batch."""

    by_account: dict[str, IssuedPeriod]


class Balances(Stored):
    """The balance of each account of a batch after a close."""

    by_account: dict[str, Balance]


class Drafts(Stored):
    """A batch's documents before they have numbers, and its notices to the operator."""

    drafts: tuple[Draft, ...]
    notices: tuple[Notice, ...]


class Parking(Frozen):
    """Why an account could not be billed, and since when."""

    since: str
    """The first period that the account may have missed."""
    cause: str


class Parked(Stored):
    """The accounts that a close could not bill."""

    by_account: dict[str, Parking]


class RecordsFile(Frozen):
    """A Parquet file of rated records, and how many it holds."""

    key: str
    records: int
    patch: int = added(0, in_format=3)
    """The number of the patch that it belongs to, or 0 in a full calculation."""
    shard: Shard | None = added(None, in_format=3)
    """If a rate task wrote it, the task's shard."""
    accounts: tuple[str, ...] = added((), in_format=3)
    """If a settle task wrote it, the accounts whose records it holds."""


class Calculation(Frozen):
    """The latest calculation of a closed period."""

    close: int
    """The number of the close that made it, whose batches hold its issued periods."""
    basis: InputSnapshot
    """The latest inputs known to give the result that stands. It names only the tariffs in use."""
    since: int
    until: int
    """With `since`, the span of time whose usage bears on it."""
    roster: Digest
    files: Digest
    tally: RecordCounts
    has_stale_tally: bool = False
    """Whether `tally` is out of date.

    That is so when the inputs changed and the period was left as billed, because the operator waived the
    change or the new rows were only repeats.
    """
    line_results: Digest | None = added(None, in_format=3)
    """The `LineResults` from which a later close can patch it."""


class RatedFiles(Stored):
    """The files of one calculation: its rated records, and the copies of records that disagree."""

    records: tuple[RecordsFile, ...]
    conflicts: tuple[str, ...]
    patches: tuple[Digest, ...] = added((), in_format=3)
    """For each patch, a Parquet file of the lines whose records it replaces in the files before it."""


class Totals(Frozen):
    """The count and sums of the documents of one kind in one currency."""

    kind: str
    currency: str
    documents: int
    net: Number
    total: Number


class Batch(Frozen):
    """What a close stored for one batch of accounts. `standings` names each period's `IssuedPeriods`."""

    drafts: Digest
    balances: Digest
    standings: dict[str, Digest]
    first_numbers: dict[str, int]
    """The number of the batch's first document of each kind."""
    counts: dict[str, Digest] = added({}, in_format=3)
    """The `SettledCounts` of each period that has any."""


class TaskLimits(Frozen):
    """The most records and accounts that one task takes."""

    records: int
    accounts: int


class Manifest(Stored):
    """The record of one close. Writing it closes the period.

    Everything else of a close is named by it or derived from it.
    """

    close: int
    """The close's number, from 1 for the workspace's first."""
    period: str
    previous: Digest | None
    """The digest of the link before it, as stored: the previous manifest, or the last interim since."""
    run: str
    plan: Digest
    pin: InputSnapshot
    index: Digest
    series: dict[str, str]
    """The series in which each kind of document is numbered."""
    last_numbers: dict[str, int]
    """The last number given in each series, including those no longer in use."""
    batches: tuple[Batch, ...]
    calculations: dict[str, Calculation]
    """The latest calculation of every closed period."""
    parked: Digest
    itemising: TaskLimits
    """The limits of an itemising task. They fix the files' names, which no later release may change."""
    totals: tuple[Totals, ...] = ()
    undecided: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    """What changed in each period that lay beyond the correction window."""
    doubts: tuple[Doubt, ...] = added((), in_format=2)
    """The first of each cause among the doubts that were open when it closed."""
    doubt_counts: dict[str, int] = added({}, in_format=2)
    edition: int = added(1, in_format=2)
    """The edition of the engine's rules that made this close."""
    comparisons: dict[str, Digest] = added({}, in_format=2)
    """The `Comparison` of each period of an earlier edition that a close has compared with its own."""
    first_billed: str | None = added(None, in_format=2)
    """The first period that is billed here, if the closed periods before it were billed elsewhere."""
    formats: dict[str, str] = added({}, in_format=2)
    """How each kind of document's numbers are written, where the series does not tell."""
    starts: dict[str, int] = added({}, in_format=2)
    """The first number of each series that does not start at 1."""
    interims: int = added(0, in_format=2)
    """How many interims lie between the previous close and this one."""
    first_close: int = added(1, in_format=2)
    """The close with which the sequence of periods starts. Those before it issued nothing."""
    cautions: tuple[Caution, ...] = added((), in_format=2)
    annexing: Digest | None = added(None, in_format=3)
    """For a period that one task cannot itemise, its `Annexing`. Without it, tasks take whole rated files."""
    corrections: dict[str, Digest] = added({}, in_format=3)
    """For each corrected period that one task cannot compare, the `Annexing` of the rows that changed."""

    def pattern(self, kind: str) -> NumberPattern:
        """How this close writes the numbers of one kind of document."""
        if kind in self.formats:
            return NumberPattern.of_format(self.formats[kind])
        return NumberPattern.of_series(self.series[kind])
