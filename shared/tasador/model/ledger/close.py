"""What the steps of a close hand to one another."""

from collections.abc import Callable, Sequence

from pydantic import AliasChoices, Field

from tasador.model.account import Account
from tasador.model.base import Frozen, Stored, added
from tasador.model.doubts import Doubt
from tasador.model.ledger.annexing import SortedCopy
from tasador.model.ledger.cautions import Caution, Check, HighBill, Repricing
from tasador.model.ledger.editions import Comparison, RuleDifference
from tasador.model.ledger.manifest import (
    Calculation,
    Digest,
    InputSnapshot,
    Parking,
    RecordsFile,
    Terms,
    Totals,
)
from tasador.model.ledger.patches import Patch
from tasador.model.ledger.record_counts import Cause, RecordCounts
from tasador.model.records.shards import Shard
from tasador.model.statement import Notice

Progress = Callable[[str, int, int], None]
"""Called with a stage's name, the tasks done and the tasks in all."""


class CloseOptions(Frozen):
    """The options of `tasador close`."""

    strict: bool = False
    """Refuse to close while input is refused, rejected or held, an account is parked or a doubt is open."""
    back: int | None = Field(default=None, ge=0)
    """How many earlier periods to correct, in place of the setting."""
    waive: bool = False
    """Leave changed periods beyond the window as billed, and stop listing them."""
    reassign: tuple[str, ...] = ()
    """Accounts whose present tariff and group also apply to the periods in the window."""
    rebill: tuple[str, ...] = added((), in_format=2)
    """Closed periods to bill by today's edition of the rules, each as YYYY-MM or YYYY-MM:ACCOUNT."""
    history_from: str | None = added(None, in_format=2)
    """On the first close: the periods from this one on count as billed elsewhere on the same terms."""
    first_billed: str | None = added(None, in_format=2)
    """The period that was asked for with `history_from`. Tasador sets it on each close that leads there."""
    bill_from: str | None = added(None, in_format=2)
    """Also bill the periods from this one that come before the first close."""
    despite: tuple[Check, ...] = added((), in_format=2)
    """The checks that do not stop this close, although `stop_close_on` names them."""
    in_full: bool = added(False, in_format=3)
    """Calculate every line of each period to be corrected, and not only those whose inputs changed."""


class Accounts(Stored):
    """Rows of accounts.csv, as the ledger stores them."""

    accounts: tuple[Account, ...]


class PeriodPlan(Frozen):
    """How one period is to be calculated in a close."""

    period: str
    until: int
    """The period's end in the time zone where it ends last."""
    shards: int
    kept: Digest
    """The `Accounts` that keep, for this period, other terms than accounts.csv now gives them."""
    only: tuple[str, ...] | None = None
    """For a period beyond the correction window, the accounts that catch up. The others stay as billed."""
    pin: InputSnapshot | None = added(None, in_format=2)
    """For a comparison with an earlier edition, the inputs that it used. `only` then has its accounts."""
    patch: Patch | None = added(None, in_format=3)
    """For a closed period, the lines and accounts to calculate again, if not all."""
    lists_changes: bool = added(False, in_format=3)
    """Whether each task stores the rows that it changed, because the period is too large to compare whole."""

    @property
    def shard_numbers(self) -> Sequence[int]:
        """The shards that have a rate task."""
        return self.patch.read if self.patch else range(self.shards)


class FirstOrders(Stored):
    """The instant of each account's first order."""

    by_account: dict[str, int]


class Plan(Stored):
    """The result of the plan step: the inputs, periods and batches that every later step works on."""

    close: int
    period: str
    issued_on: str
    options: CloseOptions
    pin: InputSnapshot
    broken: tuple[str, ...]
    """The tariffs of the input snapshot that do not load."""
    periods: tuple[PeriodPlan, ...]
    """The periods to calculate, oldest first, ending with the one being closed."""
    index: Digest
    batches: int
    first_orders: Digest
    standing: dict[str, Calculation]
    """The closed periods' calculations, with `basis` brought up to date where nothing changed."""
    undecided: dict[str, tuple[str, ...]]
    """What changed in each closed period that lies beyond the correction window."""
    unknown_accounts: int
    """How many accounts have orders and no row in accounts.csv."""
    warnings: tuple[str, ...]
    doubts: tuple[Doubt, ...] = added((), in_format=2)
    """What planning had to assume. They stay open until the next close is planned."""
    edition: int = added(1, in_format=2)
    comparisons: tuple[PeriodPlan, ...] = added((), in_format=2)
    """Earlier editions' calculations, to be repeated under today's rules and compared. They bill nothing."""
    first_billed: str | None = added(None, in_format=2)
    """The first period that is billed here, if the closed periods before it were billed elsewhere."""
    interims: int = added(0, in_format=2)
    """How many interims had followed the previous close when this one was planned."""
    first_close: int = added(1, in_format=2)
    """The close with which the sequence of periods starts."""
    cautions: tuple[Caution, ...] = added((), in_format=2)
    edited: dict[str, tuple[str, ...]] = added({}, in_format=2)
    """For each closed period, the tariffs that were edited since it was calculated."""

    def rate_tasks(self) -> list[tuple[PeriodPlan, Shard]]:
        parts = (*self.comparisons, *self.periods)
        return [(part, Shard(number, part.shards)) for part in parts for number in part.shard_numbers]


class Output(Frozen):
    """The record counts and files that a rate or settle task produced for one period."""

    tally: RecordCounts
    records: RecordsFile | None = None
    conflicts: str | None = None
    sorted_copy: SortedCopy | None = added(None, in_format=3)
    changes: SortedCopy | None = added(None, in_format=3)
    """Where the plan lists changes, the rows that differ from the period's last calculation."""


class Rated(Stored):
    """The result of one rate task: one shard of one period."""

    since: int
    output: Output
    work_files: tuple[str, ...]
    partitions: dict[str, int] = Field(
        default_factory=dict, validation_alias=AliasChoices("partitions", "lots")
    )
    """How many partitions each work file is cut into."""
    archive: str | None = added(None, in_format=3)
    """The key of the results of the lines that it rated."""


class SettledPeriod(Frozen):
    """One period of one batch after settlement. `standings` names its `IssuedPeriods`."""

    standings: Digest
    terms: dict[str, Terms]
    tax_classes: dict[str, str] = added({}, in_format=2)
    """The class of each account whose row chose one."""
    output: Output
    counts: Digest | None = added(None, in_format=3)
    """Its `SettledCounts`, if there are any."""


class Settled(Stored):
    """The result of one settle task: a batch's drafts, balances and parked accounts."""

    drafts: Digest
    balances: Digest
    periods: dict[str, SettledPeriod]
    totals: tuple[Totals, ...]
    parked: dict[str, Parking]
    comparisons: dict[str, Comparison] = added({}, in_format=2)
    high_bills: tuple[HighBill, ...] = added((), in_format=2)
    repricings: tuple[Repricing, ...] = added((), in_format=2)


class Planned(Frozen):
    """What the plan step returns: the run's id, and the keys that list its rate and settle tasks."""

    period: str
    run: str
    rate_key: str
    settle_key: str


class Committed(Frozen):
    """What the commit step returns: the run's id, and the key that lists its render tasks."""

    period: str
    run: str
    render_key: str


class Rendered(Stored):
    """The result of one render task, written once all its files exist."""

    hashes: dict[str, str]
    findings: str
    """The task's share of the report, as JSON."""
    problems: tuple[str, ...] = ()


class RecordSummary(Frozen):
    """The record counts of a period that commands show."""

    accepted: int
    duplicate: int
    conflicts: int
    suspended: int
    uncovered: int


class CloseSummary(Stored):
    """What a close issued and what needs attention. Its lists are cut short; the counts are whole."""

    period: str
    invoices: int
    credit_notes: int
    totals: tuple[Totals, ...]
    records: RecordSummary
    causes: tuple[Cause, ...]
    recalculated: tuple[str, ...]
    undecided: dict[str, tuple[str, ...]]
    parked_count: int
    parked: dict[str, Parking]
    notice_count: int
    notices: tuple[Notice, ...]
    warnings: tuple[str, ...]
    already_closed: bool = False
    refused_files: dict[str, str] = Field(default_factory=dict)
    """The files refused by the ingest that came with this call, each with its cause."""
    rejected_rows: int = 0
    """How many rows were rejected from the files that came in since the previous close."""
    doubts: tuple[Doubt, ...] = added((), in_format=2)
    """The first of each cause among the doubts that were open when it closed."""
    doubt_counts: dict[str, int] = added({}, in_format=2)
    cautions: tuple[Caution, ...] = added((), in_format=2)
    """What the checks before issuing found."""
    rule_differences: tuple[RuleDifference, ...] = added((), in_format=2)
    """Where today's rules differ from what an earlier edition billed. This close has billed none of them."""
