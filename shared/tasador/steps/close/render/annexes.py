"""A close's itemised usage: its own period's records, and those that it corrects in earlier ones."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tasador.documents.itemised.annexes import itemise
from tasador.documents.report.model import Findings
from tasador.documents.report.usage import usage_findings
from tasador.model.ledger.annexing import Annexing, AnnexShare, SortedCopy
from tasador.model.ledger.manifest import Manifest, RatedFiles, RecordsFile, Roster
from tasador.sql.database import Database, open_database, parquet_scan, quoted
from tasador.steps.close.by_account.copies import gather, ranked
from tasador.steps.inputs import snapshot_settings
from tasador.storage.ledger import Ledger, document_folder
from tasador.storage.parallel import each


class Itemising(NamedTuple):
    """One task: itemise the rated files in `keys`, for a run of accounts from `first_account` on."""

    period: str
    keys: Sequence[str]
    stem: str
    first_account: int
    earlier_keys: Sequence[str] = ()
    """For a corrected period, its records as they stood before this close."""
    share: AnnexShare | None = None
    """In a large period, the task's accounts. It reads them from `copies`, and has no `keys`."""
    copies: Sequence[SortedCopy] = ()


def itemising_tasks(ledger: Ledger, manifest: Manifest) -> list[Itemising]:
    if manifest.period < (manifest.first_billed or ""):
        return []
    own = (
        _shares(ledger, manifest.period, manifest.annexing)
        if manifest.annexing
        else _bundles(ledger, manifest)
    )
    return [*own, *_corrections(ledger, manifest)]


def _shares(ledger: Ledger, period: str, digest: str) -> list[Itemising]:
    annexing = ledger.objects.load(Annexing, digest)
    return [
        Itemising(period, (), "usage", 0, share=share, copies=annexing.copies[slice(*share.copies)])
        for share in annexing.shares
    ]


def _bundles(ledger: Ledger, manifest: Manifest) -> list[Itemising]:
    """Tasks that take whole rated files. Only a manifest from before format 3 needs more than one bundle."""
    bundles: list[list[str]] = []
    records = 0
    for file in _records(ledger, manifest, manifest.period):
        if not bundles or records + file.records > manifest.itemising.records:
            bundles.append([])
            records = 0
        bundles[-1].append(file.key)
        records += file.records
    first_accounts = _first_accounts(ledger, manifest, manifest.period)
    return [
        Itemising(manifest.period, keys, "usage" if len(bundles) == 1 else f"usage-part{number:04}", first)
        for number, keys in enumerate(bundles, 1)
        for first in first_accounts
    ]


def _corrections(ledger: Ledger, manifest: Manifest) -> Iterator[Itemising]:
    """The tasks that itemise what this close corrects in earlier periods.

    The old and new calculations may be split into different files, so a task compares them whole.
    A period that is too large for one task gets no such annex.
    """
    for period, calculation in sorted(manifest.calculations.items()):
        if period == manifest.period or calculation.close != manifest.close:
            continue
        now, before = _records(ledger, manifest, period), _records_before(ledger, manifest, period)
        if 0 < sum(file.records for file in now) <= manifest.itemising.records:
            keys, earlier = ([file.key for file in files] for files in (now, before))
            for first in _first_accounts(ledger, manifest, period):
                yield Itemising(period, keys, f"corrected-{period}", first, earlier)


def write_annexes(
    ledger: Ledger, manifest: Manifest, task: Itemising, upload: Callable[[str, Path], None]
) -> Findings:
    """Writes one task's CSV files, and returns what its records add to the report."""
    terms = ledger.objects.load(Roster, manifest.calculations[task.period].roster).terms
    zones = {account: ZoneInfo(one.timezone) for account, one in terms.items()}
    with open_database() as db:
        if task.share:
            accounts = ranked(ledger.index(manifest))[slice(*task.share.ranks)]
            rated = gather(db, ledger.store, task.copies, range(*task.share.ranks))
        else:
            accounts = list(zones)[task.first_account : task.first_account + manifest.itemising.accounts]
            rated = [ledger.store.fetch(key, db.scratch) for key in task.keys]
        if task.earlier_keys:
            rated = [_changed(db, rated, [ledger.store.fetch(key, db.scratch) for key in task.earlier_keys])]
        own = {account: zones[account] for account in accounts if account in zones}
        first_part = task.share.first_part if task.share else None
        annexes = itemise(db, rated, own, db.scratch / "itemised", task.stem, first_part)
        files = [
            (document_folder(manifest.period, account) + path.name, path)
            for account, paths in sorted(annexes.items())
            for path in paths
        ]
        upload_all = partial(each, lambda file: upload(*file), files)
        if task.first_account or task.period != manifest.period:
            upload_all()
            return Findings()
        default_zone = snapshot_settings(ledger.objects, manifest.pin).timezone
        # Uploading is mostly waiting.
        with ThreadPoolExecutor(1) as beside:
            findings = beside.submit(usage_findings, db, rated, zones, default_zone)
            upload_all()
        return findings.result()


def _changed(db: Database, now: Sequence[Path], before: Sequence[Path]) -> Path:
    """Writes the rows that are new or rated differently, whichever file each record came from."""
    path = db.scratch / "changed.parquet"
    rated = "select * exclude (source, source_row) from"
    db.run(f"copy ({rated} {parquet_scan(now)} except all {rated} {parquet_scan(before)}) to {quoted(path)}")
    return path


def _records_before(ledger: Ledger, manifest: Manifest, period: str) -> Sequence[RecordsFile]:
    """The period's records as the close before left them. One that `--bill-from` adds had none."""
    before = ledger.manifest(manifest.close - 1) if manifest.close > manifest.first_close else None
    return _records(ledger, before, period) if before and period in before.calculations else ()


def _records(ledger: Ledger, manifest: Manifest, period: str) -> Sequence[RecordsFile]:
    return ledger.objects.load(RatedFiles, manifest.calculations[period].files).records


def _first_accounts(ledger: Ledger, manifest: Manifest, period: str) -> range:
    accounts = len(ledger.objects.load(Roster, manifest.calculations[period].roster).terms)
    return range(0, max(accounts, 1), manifest.itemising.accounts)
