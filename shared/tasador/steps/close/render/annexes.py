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
from tasador.sql.database import open_database
from tasador.steps.close.by_account.copies import gather, ranked
from tasador.steps.close.patching.changed_rows import write_changed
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
        _shares(ledger, manifest.period, "usage", manifest.annexing)
        if manifest.annexing
        else _bundles(ledger, manifest)
    )
    return [*own, *_corrections(ledger, manifest)]


def _shares(ledger: Ledger, period: str, stem: str, digest: str) -> list[Itemising]:
    annexing = ledger.objects.load(Annexing, digest)
    return [
        Itemising(period, (), stem, 0, share=share, copies=annexing.copies[slice(*share.copies)])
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

    The old and new calculations may be split into different files, so one task compares a period whole.
    A larger period's changes were found while it was calculated, unless it was stored before format 3.
    """
    for period, calculation in sorted(manifest.calculations.items()):
        if period == manifest.period or calculation.close != manifest.close:
            continue
        stem = f"corrected-{period}"
        if period in manifest.corrections:
            yield from _shares(ledger, period, stem, manifest.corrections[period])
            continue
        files = ledger.objects.load(RatedFiles, calculation.files)
        now = [file for file in files.records if file.patch == len(files.patches)]
        if 0 < sum(file.records for file in now) <= manifest.itemising.records:
            before = _files_before(ledger, manifest, period).records
            for first in _first_accounts(ledger, manifest, period):
                yield Itemising(
                    period, [file.key for file in now], stem, first, [file.key for file in before]
                )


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
            rated = [write_changed(db, ledger.store, rated, _files_before(ledger, manifest, task.period))]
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


def _files_before(ledger: Ledger, manifest: Manifest, period: str) -> RatedFiles:
    """The period's records as the close before left them. One that `--bill-from` adds had none."""
    before = ledger.manifest(manifest.close - 1) if manifest.close > manifest.first_close else None
    if before is None or period not in before.calculations:
        return RatedFiles(records=(), conflicts=())
    return ledger.objects.load(RatedFiles, before.calculations[period].files)


def _records(ledger: Ledger, manifest: Manifest, period: str) -> Sequence[RecordsFile]:
    return ledger.objects.load(RatedFiles, manifest.calculations[period].files).records


def _first_accounts(ledger: Ledger, manifest: Manifest, period: str) -> range:
    accounts = len(ledger.objects.load(Roster, manifest.calculations[period].roster).terms)
    return range(0, max(accounts, 1), manifest.itemising.accounts)
