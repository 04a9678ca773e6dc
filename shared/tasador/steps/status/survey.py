"""Counts every period's records on the present inputs, for `status`, `suspense` and `verify`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple

from tasador.model.account import Account
from tasador.model.base import Frozen
from tasador.model.ledger.close import Progress
from tasador.model.ledger.file_index import ORDERS_PAGE
from tasador.model.ledger.record_counts import EXAMPLES_KEPT, RecordCounts
from tasador.model.period import Period
from tasador.model.records.shards import EVERY_LINE
from tasador.model.statement import Notice
from tasador.sql.database import Database, parquet_scan
from tasador.steps.cache.reuse import reused
from tasador.steps.calculation import calculate_period
from tasador.steps.close import Changes, orders_by_account, unknown_accounts
from tasador.steps.inputs import Inputs, RatingSession, current_inputs, open_session
from tasador.storage.ledger import Ledger


class Copy(NamedTuple):
    """One of the rows that give the same record."""

    source: str
    source_row: str
    quantity: str


class Conflict(NamedTuple):
    """A record whose copies disagree on its quantity."""

    line: str
    copies: Sequence[Copy]
    """The billed one first."""


@dataclass(frozen=True)
class PeriodState:
    """One period's record counts, and what is wrong in it."""

    counts: RecordCounts
    changes: Sequence[str] = ()
    """For a closed period, what has changed since it was last calculated."""
    failures: Mapping[str, str] = field(default_factory=dict)
    notices: Sequence[Notice] = ()
    conflicts: Sequence[Conflict] = ()


@dataclass(frozen=True)
class Survey:
    """The state of every period that is closed or has usage."""

    inputs: Inputs
    periods: dict[str, PeriodState]
    unknown_accounts: dict[str, int]
    """The number of orders of each account that is not in accounts.csv."""


class _Stale(NamedTuple):
    """A period that must be rated, because the ledger does not hold its present counts."""

    kept: list[Account]
    reasons: list[str]
    is_first: bool


class _Rated(Frozen):
    """What a survey keeps of a period's calculation."""

    counts: RecordCounts
    failures: dict[str, str]
    notices: tuple[Notice, ...]
    conflicts: list[Conflict]


def survey_periods(
    ledger: Ledger, progress: Progress | None = None, check_orders: bool = True, use_cache: bool = False
) -> Survey:
    """Survey all periods. A closed one with unchanged inputs is read from the ledger; others are rated.

    With `use_cache`, a period that a report has rated on the same inputs is not rated again.
    """
    inputs, closed = current_inputs(ledger), ledger.calculations()
    with open_session(inputs) as session:
        ordered = orders_by_account(session)
        conflicts = {
            name: _stored_conflicts(session, ledger, name) for name, c in closed.items() if c.tally.conflicts
        }
    changes = Changes(inputs, ordered)
    parked = ledger.parked().values()
    periods = {
        *map(Period.parse, closed),
        *_with_usage(inputs),
        *(_for_orders(ledger, inputs) if check_orders else ()),
    }
    states, stale = {}, {}
    for period in sorted(periods):
        name = str(period)
        if name not in closed:
            stale[period] = _Stale([], [], is_first=not closed)
            continue
        reasons = changes.reasons(name, closed[name])
        if reasons or closed[name].has_stale_tally or any(parking.since <= name for parking in parked):
            stale[period] = _Stale(changes.kept(closed[name]), reasons, is_first=name == min(closed))
        else:
            states[name] = PeriodState(closed[name].tally, conflicts=conflicts.get(name, ()))
    states |= _rate(inputs, stale, progress, use_cache)
    return Survey(
        inputs, dict(sorted(states.items())), unknown_accounts(inputs, ordered, ledger.known_accounts())
    )


def _with_usage(inputs: Inputs) -> Iterator[Period]:
    file_index = inputs.file_index
    months = [Period(int(page[:4]), int(page[5:])) for page in file_index.pages() if page != ORDERS_PAGE]
    for period in {month.plus(step) for month in months for step in (-1, 0, 1)}:
        if file_index.usage_parts(EVERY_LINE, *inputs.span(period)):
            yield period


def _for_orders(ledger: Ledger, inputs: Inputs) -> Iterator[Period]:
    """The next period to close, or that of the last order. Even without usage it may have refused orders."""
    if last := ledger.last():
        yield Period.parse(last.period).plus(1)
    elif orders := inputs.file_index.order_parts():
        yield Period.at(max(part.last_at for part in orders), inputs.settings.timezone)


def _rate(
    inputs: Inputs, stale: Mapping[Period, _Stale], progress: Progress | None, use_cache: bool
) -> dict[str, PeriodState]:
    states: dict[str, PeriodState] = {}
    with ExitStack() as stack:
        session, open_for = None, None
        for period, (kept, reasons, is_first) in stale.items():
            if progress:
                progress("Rating", len(states), len(stale))
            if session is None or kept != open_for:
                stack.close()
                session, open_for = stack.enter_context(open_session(inputs.keeping(kept))), kept
            work = partial(_rate_period, session, period, is_first)
            rated = reused(session, period, _Rated, work, is_first) if use_cache else work()
            states[str(period)] = PeriodState(
                rated.counts, reasons, rated.failures, rated.notices, rated.conflicts
            )
    return states


def _rate_period(session: RatingSession, period: Period, is_first: bool) -> _Rated:
    calculated = calculate_period(session, period, is_first=is_first)
    for path in calculated.records:
        path.unlink()
    return _Rated(
        counts=calculated.counts,
        failures=dict(calculated.failures),
        notices=tuple(calculated.notices),
        conflicts=_examples(session.db, calculated.conflicts),
    )


def _stored_conflicts(session: RatingSession, ledger: Ledger, period: str) -> list[Conflict]:
    return _examples(session.db, session.usage.fetch(ledger.rated_files(Period.parse(period)).conflicts[:1]))


def _examples(db: Database, files: Sequence[Path]) -> list[Conflict]:
    if not files:
        return []
    rows = db.rows(
        f"""select line, list([source, source_row::varchar,
                               concat_ws(', ', duration_s || ' s', bytes || ' bytes', chars || ' characters')]
                              order by preference)
            from {parquet_scan(files)} group by conflict, line, started_at
            order by line, started_at, conflict limit {EXAMPLES_KEPT}"""
    )
    return [Conflict(line, [Copy(*copy) for copy in copies]) for line, copies in rows]
