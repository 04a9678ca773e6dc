"""Compares what stands issued with what today's rules give from the same inputs."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager

from tasador.billing.invoicing.editions import rule_differences
from tasador.model.doubts import Doubt, fingerprint_of
from tasador.model.ledger.books import IssuedPeriod
from tasador.model.ledger.close import Accounts, PeriodPlan
from tasador.model.ledger.editions import CARRY_FORWARD, Comparison, RuleDifference, sum_by_currency
from tasador.model.period import Period
from tasador.steps.cache.reuse import reused
from tasador.steps.calculation import Calculated, calculate_period, carry_forward_of
from tasador.steps.editions.sources import earlier_calculations, stored_comparison
from tasador.steps.inputs import RatingSession, open_session, snapshot_inputs
from tasador.storage.ledger import Ledger


def compare(accounts: Iterable[str], issued: Mapping[str, IssuedPeriod], today: Calculated) -> Comparison:
    """The comparison of these accounts' issued statements with today's."""
    statements, failures = {}, {}
    differences: list[RuleDifference] = []
    for account in accounts:
        if account not in today.statements:
            failures[account] = today.failures[account]
        elif found := rule_differences(issued[account].statement, today.statements[account]):
            statements[account] = today.statements[account]
            differences += found
    return Comparison(statements=statements, differences=tuple(differences), failures=failures)


def joined(parts: Iterable[Comparison]) -> Comparison:
    """One comparison from those of separate accounts."""
    parts = list(parts)
    return Comparison(
        statements=dict(sorted(item for part in parts for item in part.statements.items())),
        differences=tuple(sorted((d for part in parts for d in part.differences), key=lambda d: d.account)),
        failures=dict(sorted(item for part in parts for item in part.failures.items())),
    )


@contextmanager
def calculated_again(ledger: Ledger, part: PeriodPlan) -> Iterator[Calculated]:
    """An earlier calculation under today's rules, from its own inputs and the ledger's carry-forward."""
    with _session_of(ledger, part) as session:
        yield _calculate(ledger, session, Period.parse(part.period))


def _session_of(ledger: Ledger, part: PeriodPlan) -> AbstractContextManager[RatingSession]:
    assert part.pin
    kept = ledger.objects.load(Accounts, part.kept).accounts
    return open_session(snapshot_inputs(ledger.store, part.pin).keeping(kept))


def _calculate(ledger: Ledger, session: RatingSession, period: Period) -> Calculated:
    before = {account: issued.statement for account, issued in ledger.standings(period.plus(-1)).items()}
    return calculate_period(session, period, carry_forward_of(session.inputs, before))


def _compare_part(ledger: Ledger, part: PeriodPlan, use_cache: bool) -> Comparison:
    period = Period.parse(part.period)
    with _session_of(ledger, part) as session:

        def work() -> Comparison:
            return compare(part.only or (), ledger.standings(period), _calculate(ledger, session, period))

        if use_cache:
            return reused(session, period, Comparison, work, part.only, ledger.last_digest())
        return work()


def comparison_of(ledger: Ledger, period: str, use_cache: bool = False) -> Comparison:
    """A closed period's comparison: the ledger's, or else one that is calculated now. Writes nothing."""
    if stored := stored_comparison(ledger, period):
        return stored
    return joined(_compare_part(ledger, part, use_cache) for part in earlier_calculations(ledger, period))


def open_differences(ledger: Ledger, window: int = 0, use_cache: bool = False) -> tuple[RuleDifference, ...]:
    """The unbilled differences that closes have found, and those of the last `window` closed periods."""
    last = ledger.last()
    if last is None:
        return ()
    recent = sorted(last.calculations, reverse=True)[:window]
    found = (
        comparison_of(ledger, period, use_cache) if period in recent else stored_comparison(ledger, period)
        for period in sorted({*recent, *last.comparisons})
    )
    return tuple(one for comparison in found if comparison for one in comparison.differences)


def difference_doubts(differences: Iterable[RuleDifference]) -> Iterator[Doubt]:
    """One doubt for each period that is left as an earlier edition billed it."""
    by_period = defaultdict(list)
    for one in differences:
        by_period[one.period].append(one)
    for period, found in by_period.items():
        later = ", and other later credits" if any(one.rule == CARRY_FORWARD for one in found) else ""
        yield Doubt(
            cause="corrected_rules",
            place=period,
            assumed=f"it stays as billed, though today's rules give {sum_by_currency(found)} net{later}",
            remedy=f"Close the next period with --rebill {period} to bill it, or accept it to let it stand.",
            count=len({one.account for one in found}),
            examples=tuple(f"{one.account}: {one.rule}: {one.amount:+,f} {one.currency}" for one in found),
            fingerprint=sum(fingerprint_of(one.account, one.rule, one.amount) for one in found),
        )
