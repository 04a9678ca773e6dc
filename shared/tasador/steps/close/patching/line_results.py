"""Stores the totals, counts and doubts of a shard's lines, and merges a patch's into the earlier ones."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from zipfile import BadZipFile, ZipFile

from tasador.errors import Refusal
from tasador.model.ledger.close import PeriodPlan, Rated
from tasador.model.ledger.manifest import Digest
from tasador.model.ledger.patches import LAYOUT, LineResults, Patch, ShardResults
from tasador.model.period import Period
from tasador.model.records.shards import Shard
from tasador.rating.output.counts import COPIES, OUTCOMES
from tasador.rating.output.doubts import DOUBTS
from tasador.rating.output.results import USAGE_TOTALS, USES, WATCHED
from tasador.rating.output.totals import DESTINATIONS
from tasador.rating.shard import CONFLICTS
from tasador.rating.strays import STRAYS
from tasador.sql.database import parquet_scan, quoted
from tasador.sql.patches import patched_scan
from tasador.steps.close.bill_run import BillRun
from tasador.steps.inputs import RatingSession
from tasador.storage.ledger import Ledger
from tasador.storage.rated import patch_lines

FOR_SETTLEMENT = (USAGE_TOTALS, DESTINATIONS, USES, WATCHED, STRAYS)
_LINE_RESULTS = (*FOR_SETTLEMENT, COPIES, OUTCOMES, DOUBTS, CONFLICTS)


def stored_results(ledger: Ledger, period: str) -> tuple[ShardResults, ...]:
    """The results of each shard of a closed period that can be patched."""
    return ledger.objects.load(LineResults, ledger.calculations()[period].line_results or "").shards


def shard_results(run: BillRun, part: PeriodPlan, rated: Sequence[Rated]) -> list[ShardResults]:
    """The results of every shard of a period, once its rate tasks have given `rated`."""
    shards = dict(enumerate(stored_results(run.ledger, part.period))) if part.patch else {}
    for number, task in zip(part.shard_numbers, rated, strict=True):
        archives = dict(shards[number].archives) if part.patch else {}
        if task.archive:
            archives[part.patch.number if part.patch else 0] = task.archive
        shards[number] = ShardResults(
            since=task.since, tally=task.output.tally, conflicts=task.output.conflicts, archives=archives
        )
    return list(shards.values())


def save_results(run: BillRun, part: PeriodPlan, shards: Sequence[ShardResults]) -> Digest | None:
    """Stores a period's `LineResults`, unless a later close could not patch them."""
    # Where only some accounts caught up, only a patch shows that the others' statements fit these inputs.
    # A shard has no archive if an earlier release rated it.
    if (part.only is not None and not part.patch) or not all(shard.archives for shard in shards):
        return None
    results = LineResults(
        edition=run.plan.edition, layout=LAYOUT, pin=run.plan.pin, kept=part.kept, shards=tuple(shards)
    )
    return run.ledger.objects.save(results)


def archive(run: BillRun, name: str, folder: Path) -> str:
    """Stores the line results in a folder as one file, which outlives the bill run, and returns its key."""
    path, key = folder.with_suffix(".zip"), f"{run.rated_key(name)}_lines.zip"
    with ZipFile(path, "w") as packed:
        for result in _LINE_RESULTS:
            if (folder / result).exists():
                packed.write(folder / result, result)
    run.store.upload(key, path)
    return key


def lines_sql(session: RatingSession, patch: Patch, shard: Shard) -> str:
    """A query for the patch's lines in a shard."""
    lines = parquet_scan(patch_lines(session.db, session.inputs.store, [patch.lines]))
    return f"select line from {lines} where slot % {shard.of:d} = {shard.number:d}"


def merge(run: BillRun, part: PeriodPlan, patch: Patch, archives: Mapping[int, str], folder: Path) -> None:
    """Adds to the line results in `folder`, which are the patch's own, those that stand in `archives`."""
    session = run.session(part)
    folders = {number: _unpacked(session, key) for number, key in archives.items()}
    earlier = run.ledger.rated_files(Period.parse(part.period)).patches
    lines = patch_lines(session.db, run.store, [*earlier, patch.lines])
    for name in _LINE_RESULTS:
        paths = {number: one / name for number, one in (folders | {patch.number: folder}).items()}
        if files := {number: [path] for number, path in paths.items() if path.exists()}:
            rows = patched_scan(files, lines, "of_line" if name == USAGE_TOTALS else "line")
            session.db.run(f"copy (from {rows}) to {quoted(folder / 'merged')} (format parquet)")
            (folder / "merged").replace(folder / name)


def _unpacked(session: RatingSession, key: str) -> Path:
    folder = session.new_folder()
    try:
        with ZipFile(session.inputs.store.fetch(key, session.db.scratch)) as packed:
            packed.extractall(folder)
    except BadZipFile as error:
        raise Refusal(f"{key} is damaged; delete it, and the period is recalculated in full") from error
    return folder
