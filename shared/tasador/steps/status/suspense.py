"""All that is rejected or held, by cause, with examples and what to do."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from tasador.intake.staging.rejects import ADVICE
from tasador.model.base import Frozen
from tasador.model.doubts import Doubt
from tasador.model.ledger.close import Progress
from tasador.model.ledger.journal import Receipt
from tasador.model.ledger.record_counts import EXAMPLES_KEPT, add_counts
from tasador.model.statement import Notice
from tasador.steps.status.doubts import surveyed_doubts
from tasador.steps.status.overview import current_notices, unbillable
from tasador.steps.status.survey import Copy, Survey, survey_periods
from tasador.storage.ledger import Ledger
from tasador.storage.store import Store

# The first whose pattern is in the cause applies.
_HELD = (
    (r"accounts\.csv", "Add the account to accounts.csv."),
    ("missing or faulty", "Mend the account's tariff; `tasador tariff check` names the fault."),
    (
        "^unknown line",
        "Upload the order that makes the line active then, or mend one refused. "
        "The line of an incoming call, as from a trunk, is the number called.",
    ),
    ("^inactive line", "Upload the order that makes the line active then, or mend one refused."),
    ("too large", "Withdraw the file, and upload it corrected."),
    ("", "Give this usage a rate in the tariff, or upload the order or the cost that it lacks."),
)
_ADVICE = {
    "refused_file": "Mend the file or its feed in settings.yaml and run `tasador ingest`, or withdraw it.",
    "uncovered": "The network should have blocked this usage, so it is not billed. Check the line's orders.",
    "conflict": "The smaller copy is billed. If the larger is right, withdraw the file with the smaller.",
    "unknown_account": "Add the account to accounts.csv, or withdraw the file of orders.",
    "unbillable": "Mend the cause. The next close bills all that the account missed.",
    "order_refused": "These orders have no effect. Upload corrected ones if they were meant to have.",
}


class SuspenseGroup(Frozen):
    """The files, rows, orders, accounts or records that are set aside for one cause."""

    kind: str
    """refused_file, rejected, unbillable, unknown_account, order_refused, held, uncovered or conflict."""
    cause: str
    count: int
    examples: tuple[str, ...]
    advice: str


class Review(NamedTuple):
    """All that waits for the operator."""

    suspense: list[SuspenseGroup]
    doubts: list[Doubt]


def read_suspense(store: Store, progress: Progress | None = None) -> list[SuspenseGroup]:
    """All that is rejected or held, grouped by cause. Writes nothing to the workspace."""
    ledger = Ledger(store)
    return _groups(ledger, survey_periods(ledger, progress, use_cache=True))


def read_review(store: Store, progress: Progress | None = None) -> Review:
    """Suspense and the open doubts, from one survey. Writes nothing to the workspace."""
    ledger = Ledger(store)
    found = survey_periods(ledger, progress, use_cache=True)
    return Review(_groups(ledger, found), surveyed_doubts(ledger, found))


def _groups(ledger: Ledger, found: Survey) -> list[SuspenseGroup]:
    file_index = found.inputs.file_index
    receipts = {
        receipt.id: receipt for receipt in file_index.receipts() if receipt.id not in file_index.withdrawn
    }
    parked = {account: parking.cause for account, parking in ledger.parked().items()}
    unknown = [f"{account} ({orders} orders)" for account, orders in found.unknown_accounts.items()]
    groups = [
        *_by_cause(
            "refused_file", [(receipt.refused or "", key) for key, receipt in file_index.refused.items()]
        ),
        *_rejected(list(receipts.values())),
        *_by_cause(
            "unbillable", [(cause, account) for account, cause in (parked | unbillable(found)).items()]
        ),
        _group("unknown_account", "not in accounts.csv", sum(found.unknown_accounts.values()), unknown),
        *_refused_orders(current_notices(ledger, found), receipts),
        *_records(found),
        _conflicts(found, receipts),
    ]
    return [group for group in groups if group.count]


def _group(
    kind: str, cause: str, count: int, examples: Sequence[str], advice: str | None = None
) -> SuspenseGroup:
    shown = tuple(examples[:EXAMPLES_KEPT])
    return SuspenseGroup(kind=kind, cause=cause, count=count, examples=shown, advice=advice or _ADVICE[kind])


def _by_cause(kind: str, cases: Sequence[tuple[str, str]]) -> list[SuspenseGroup]:
    examples = defaultdict(list)
    for cause, example in cases:
        examples[cause].append(example)
    groups = [_group(kind, cause, len(found), found) for cause, found in examples.items()]
    return sorted(groups, key=lambda group: -group.count)


def _rejected(receipts: Sequence[Receipt]) -> list[SuspenseGroup]:
    found = defaultdict(list)
    for receipt in receipts:
        for rejection in receipt.rejections:
            example = f"{receipt.key}:{rejection.row}: {rejection.detail} (all in {receipt.rejects_key})"
            found[rejection.cause].append((rejection.rows, example))
    groups = [
        _group(
            "rejected",
            cause,
            sum(rows for rows, _ in files),
            [example for _, example in files],
            ADVICE.get(cause, ADVICE["malformed"]),
        )
        for cause, files in found.items()
    ]
    return sorted(groups, key=lambda group: -group.count)


def _refused_orders(notices: Sequence[Notice], receipts: Mapping[str, Receipt]) -> list[SuspenseGroup]:
    def case(notice: Notice) -> tuple[str, str]:
        # Without the order's time, so that orders refused for one reason fall together.
        cause = re.sub(r" at \d{4}-\S+:(?= )", ":", notice.message, count=1)
        place = f" ({receipts[notice.source].key}:{notice.source_row})" if notice.source in receipts else ""
        return cause, f"{notice.account} {notice.line}".strip() + place

    return _by_cause("order_refused", [case(notice) for notice in notices if notice.kind == "order_refused"])


def _records(found: Survey) -> Iterator[SuspenseGroup]:
    counts = add_counts(state.counts for state in found.periods.values())
    for cause in counts.causes:
        advice = _held_advice(cause.reason) if cause.outcome == "held" else None
        yield _group(
            cause.outcome, cause.reason, cause.records, [f"line {line}" for line in cause.lines], advice
        )
    for outcome in ("held", "uncovered"):
        rest = counts.outcomes.get(outcome, 0) - sum(c.records for c in counts.causes if c.outcome == outcome)
        yield _group(outcome, "other causes", rest, [], "Mend the causes above, and look again.")
    yield _group("held", "the account is parked", counts.unrated, [], _ADVICE["unbillable"])


def _held_advice(reason: str) -> str:
    return (
        next(advice for pattern, advice in _HELD if re.search(pattern, reason))
        + " The next close bills them."
    )


def _conflicts(found: Survey, receipts: Mapping[str, Receipt]) -> SuspenseGroup:
    def text(copy: Copy) -> str:
        name = receipts[copy.source].key if copy.source in receipts else copy.source
        return f"{name}:{copy.source_row} ({copy.quantity})"

    examples = [
        f"line {conflict.line}: " + " against ".join(map(text, conflict.copies[:EXAMPLES_KEPT]))
        for state in found.periods.values()
        for conflict in state.conflicts
    ]
    count = sum(state.counts.conflicts for state in found.periods.values())
    return _group("conflict", "copies of a record disagree", count, examples)
