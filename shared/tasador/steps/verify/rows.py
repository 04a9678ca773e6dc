"""Checks that follow each row from its file to its outcome."""

from collections import Counter
from collections.abc import Iterator

import duckdb

from tasador.intake.staging.rejects import read_rejects
from tasador.model.ledger.file_index import Snapshot
from tasador.model.ledger.journal import Part, Receipt
from tasador.model.ledger.manifest import RatedFiles
from tasador.model.period import Period
from tasador.sql.database import Database, open_database, parquet_scan
from tasador.steps.status import survey_periods
from tasador.storage import journal
from tasador.storage.file_index import FileIndex, load_file_index
from tasador.storage.ledger import Ledger
from tasador.storage.payments import payments_of
from tasador.storage.rated import rated_scan
from tasador.storage.store import Store

_OUTCOMES = {"billed", "prepaid", "memo", "uncovered", "held"}


def journal_is_whole(ledger: Ledger) -> Iterator[str]:
    """Build the file index from the journal's first entry on, and compare it with the stored one."""
    quick, whole = load_file_index(ledger.store), FileIndex(ledger.store, Snapshot())
    whole.advance(quick.position)
    if _contents(quick) != _contents(whole):
        yield "the journal's entries and its snapshot disagree: one of them has been altered"
    if (last := ledger.last()) and last.pin.position > quick.position:
        yield f"{journal.entry_key(quick.position + 1)} is missing from the workspace"


def _contents(file_index: FileIndex) -> object:
    parts = {page: file_index.parts(page) for page in file_index.pages()}
    return parts, file_index.receipts(with_refused=True), file_index.withdrawn, file_index.refused


def rows_are_stored(store: Store) -> Iterator[str]:
    file_index = load_file_index(store)
    found: Counter[str] = Counter()
    for page in file_index.pages():
        with open_database() as db:
            for part in file_index.parts(page):
                yield from _count_rows(db, store, part, found)
    for receipt in file_index.receipts():
        if receipt.payments:
            found[receipt.id] = len(payments_of(store, receipt))
        if (stored := found.pop(receipt.id, 0)) != receipt.stored:
            yield f"{receipt.key}: {receipt.stored} rows were stored, and {stored} are there"
        if receipt.read != receipt.stored + receipt.skipped + receipt.rejected:
            yield f"{receipt.key}: its {receipt.read} rows are not all stored, skipped or rejected"
        yield from _check_rejects(store, receipt)
    for source, rows in found.items():
        yield f"{rows} stored rows come from a file that the journal does not know ({source})"


def _count_rows(db: Database, store: Store, part: Part, found: Counter[str]) -> Iterator[str]:
    try:
        path = store.fetch(part.key, db.scratch)
        counts = dict(db.rows(f"select source, count(*) from {parquet_scan([path])} group by source"))
    except FileNotFoundError:
        yield f"{part.key} is missing from the workspace"
    except duckdb.Error:
        yield f"{part.key} is damaged"
    else:
        found.update(counts)
        if path.is_relative_to(db.scratch):
            path.unlink()


def _check_rejects(store: Store, receipt: Receipt) -> Iterator[str]:
    if receipt.rejected:
        try:
            listed = sum(1 for _ in read_rejects(store.get(receipt.rejects_key or "") or b""))
        except ValueError:
            listed = 0
        if listed != receipt.rejected:
            yield f"{receipt.rejects_key} lists {listed} of its file's {receipt.rejected} rejected rows"


def rows_lie_in_one_period(ledger: Ledger) -> Iterator[str]:
    found = survey_periods(ledger, check_orders=False)
    file_index = found.inputs.file_index
    stored = sum(
        r.stored for r in file_index.receipts() if r.kind == "usage" and r.id not in file_index.withdrawn
    )
    placed = sum(state.counts.stored for state in found.periods.values())
    if placed != stored:
        yield f"{stored} usage rows are stored, and the periods hold {placed}"


def records_are_rated_once(ledger: Ledger) -> Iterator[str]:
    before = RatedFiles(records=(), conflicts=())
    for name, calculation in ledger.calculations().items():
        files, counts = ledger.rated_files(Period.parse(name)), calculation.tally
        with open_database() as db:
            records = rated_scan(db, ledger.store, files)
            outcomes = _outcomes(db, records) if records else {}
            twice = _rated_twice(db, records, rated_scan(db, ledger.store, before)) if records else 0
        if outcomes != counts.outcomes or not set(outcomes) <= _OUTCOMES:
            yield f"{name}: its rated records are {outcomes}, and its close recorded {counts.outcomes}"
        if counts.unrated < 0 or (counts.unrated and not ledger.parked(ledger.manifest(calculation.close))):
            yield f"{name}: {counts.accepted} records were accepted, and {sum(outcomes.values())} rated"
        if twice:
            yield f"{name}: {twice} records are billed twice, in it or in it and the period before"
        before = files


def _outcomes(db: Database, records: str) -> dict[str, int]:
    return dict(db.rows(f"select outcome, count(*) from {records} where layer = 0 group by 1 order by 1"))


def _rated_twice(db: Database, records: str, before: str | None) -> int:
    both = f"(from {records} union all by name from {before})" if before else records
    count: int = db.value(
        f"""select count(*) from (
                select source, source_row from {both}
                where layer = 0 and outcome <> 'held' group by all having count(*) > 1)"""
    )
    return count
