"""A period's statements and rated records, calculated once for all the questions asked about them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tasador.model.base import Frozen
from tasador.model.period import Period
from tasador.model.printing.working import StoredWorking, Working
from tasador.model.statement import DocumentLine, Statement
from tasador.steps.cache.reuse import reused_with_records
from tasador.steps.calculation import Calculated
from tasador.steps.inputs import RatingSession


class Charges(NamedTuple):
    """As much of a `Calculated` as the cache keeps."""

    statements: Mapping[str, Statement]
    failures: Mapping[str, str]
    records: Sequence[Path]


class _Settled(Frozen):
    statements: dict[str, Statement]
    failures: dict[str, str]
    workings: list[StoredWorking | None]
    """The `working_data` of every line in turn, which a statement's own JSON leaves out."""


def reused_charges(
    session: RatingSession, period: Period, calculate: Callable[[], Calculated], *question: object
) -> Charges:
    """What `calculate` gives, from the cache if it is there. See `reused`."""

    def work() -> tuple[_Settled, Sequence[Path]]:
        calculated = calculate()
        statements, failures = dict(calculated.statements), dict(calculated.failures)
        workings = [line.working_data for one in statements.values() for line in _all_lines(one)]
        return _Settled(statements=statements, failures=failures, workings=workings), calculated.records

    settled, records = reused_with_records(session, period, _Settled, work, *question)
    workings = iter(settled.workings)
    statements = {account: _with_workings(one, workings) for account, one in settled.statements.items()}
    return Charges(statements, settled.failures, records)


def _all_lines(statement: Statement) -> list[DocumentLine]:
    return [*statement.lines, *(line for credit in statement.credits for line in credit.lines)]


def _with_workings(statement: Statement, workings: Iterator[Working | None]) -> Statement:
    def worded(lines: Sequence[DocumentLine]) -> dict[str, object]:
        return {"lines": tuple(line.model_copy(update={"working_data": next(workings)}) for line in lines)}

    own = worded(statement.lines)
    credits = tuple(credit.model_copy(update=worded(credit.lines)) for credit in statement.credits)
    return statement.model_copy(update=own | {"credits": credits})
