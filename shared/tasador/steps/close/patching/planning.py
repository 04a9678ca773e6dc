"""Decides, for each closed period that a close corrects, between a patch and a full recalculation."""

from collections.abc import Iterator, Sequence

from tasador.model.ledger.close import Accounts, CloseOptions, PeriodPlan
from tasador.model.ledger.editions import EDITION
from tasador.model.ledger.patches import LAYOUT, AccountIds, LineResults, Patch
from tasador.model.period import Period
from tasador.model.records.shards import SLOT_SQL
from tasador.sql.database import quoted
from tasador.steps.close.patching.changed_rows import is_large
from tasador.steps.close.patching.scope import PatchScope
from tasador.steps.inputs import RatingSession, snapshot_settings
from tasador.storage.ledger import Ledger
from tasador.storage.parallel import each

MOST_CHANGED_ROWS = 50_000_000
"""Planning is one function's work, and reads the lines of all the rows that changed."""
FEW_LINES = 1_000
"""So many lines are patched even if they are most of the period's."""


def with_patches(
    ledger: Ledger, session: RatingSession, parts: Sequence[PeriodPlan], options: CloseOptions, lines: int
) -> Iterator[PeriodPlan]:
    """The parts of a plan, oldest first, each with a patch if one will do. The orders name `lines` lines."""
    closed, recalculated = ledger.calculations(), set[str]()
    # Once a period is recalculated in full, any account may bring another carry-forward to the next.
    is_full = options.in_full or bool(options.rebill)
    for part in parts:
        if not is_full:
            patched = _patched(ledger, session, part, recalculated, lines) if part.period in closed else None
            part, recalculated = patched or (part, recalculated)
            is_full = patched is None and part.only is None
        is_listed = part.period != parts[-1].period and is_large(ledger, part)
        yield part.model_copy(update={"lists_changes": is_listed})


def _patched(
    ledger: Ledger, present: RatingSession, part: PeriodPlan, recalculated: set[str], all_lines: int
) -> tuple[PeriodPlan, set[str]] | None:
    """The part with its patch, and the accounts that it settles."""
    results = _usable_results(ledger, present, part)
    if results is None:
        return None
    objects, db, period = present.inputs.objects, present.db, Period.parse(part.period)
    kept = objects.load(Accounts, part.kept).accounts
    session = RatingSession(present.inputs.keeping(kept), db) if kept else present
    scope = PatchScope(session, period, part.until, results)
    if sum(changed.rows for changed in scope.usage_parts.values()) > MOST_CHANGED_ROWS:
        return None
    parked = {account for account, parking in ledger.parked().items() if parking.since <= part.period}
    accounts = scope.find(parked, recalculated)
    if part.only is not None and not accounts <= {*part.only, *parked}:
        return None  # Other accounts have changed too, and are left as billed.
    if db.value(f"select count(*) from {scope.lines}") > max(FEW_LINES, all_lines // 2):
        return None
    rated, read = _shards(session, scope, accounts, len(results.shards))
    archives = [key for number in read for key in results.shards[number].archives.values()]
    if not all(each(ledger.store.exists, archives)):
        return None
    path = session.new_folder() / "lines.parquet"
    db.run(f"copy (select line, {SLOT_SQL} as slot from {scope.lines} order by line) to {quoted(path)}")
    patch = Patch(
        number=len(ledger.rated_files(period).patches) + 1,
        lines=objects.hold(path.read_bytes()),
        accounts=objects.hold(AccountIds(ids=tuple(sorted(accounts))).to_bytes()),
        rated=tuple(sorted(rated)),
        read=tuple(sorted(read)),
    )
    return part.model_copy(update={"patch": patch, "shards": len(results.shards)}), accounts


def _usable_results(ledger: Ledger, session: RatingSession, part: PeriodPlan) -> LineResults | None:
    """The period's line results, unless something has changed for all its lines."""
    closed, inputs = ledger.calculations()[part.period], session.inputs
    if closed.line_results is None or closed.until != part.until or not session.order_files:
        return None
    results = ledger.objects.load(LineResults, closed.line_results)
    is_usable = (
        (results.edition, results.layout) == (EDITION, LAYOUT)
        and snapshot_settings(ledger.objects, results.pin).timezone.key == inputs.settings.timezone.key
        # `verify` rates these shards in full.
        and part.shards <= 2 * len(results.shards)
    )
    return results if is_usable else None


def _shards(
    session: RatingSession, scope: PatchScope, accounts: set[str], of: int
) -> tuple[set[int], set[int]]:
    """The shards to rate, and those whose results settlement reads."""
    db = session.db
    settled = db.load("patched_accounts", {"account": "varchar"}, ([account] for account in accounts))
    # Settlement needs the files of one rated shard, even if they are empty.
    rated = {n for (n,) in db.rows(f"select distinct {SLOT_SQL} % {of:d} from {scope.lines}")} or {0}
    others = db.rows(
        f"""select distinct slot % {of:d} from {scope.orders} semi join {settled} using (account)
            where line is not null"""
    )
    return rated, rated | {number for (number,) in others}
