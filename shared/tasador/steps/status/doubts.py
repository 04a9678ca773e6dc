"""Lists a workspace's open doubts, and accepts them."""

from collections.abc import Collection, Iterator, Sequence

from tasador.billing.settlement.doubts import PARTIAL_YEAR
from tasador.errors import InvalidArgument, Refusal
from tasador.model.doubts import CAUSES, Doubt
from tasador.model.ledger.close import Progress
from tasador.model.ledger.editions import RuleDifference
from tasador.steps.doubts.first_close import EARLIER_USAGE, earlier_usage_doubts, first_counted
from tasador.steps.doubts.gathering import open_doubts
from tasador.steps.editions.comparing import difference_doubts, open_differences
from tasador.steps.inputs import open_session
from tasador.steps.status.survey import Survey, survey_periods
from tasador.storage.doubts import accepted_ids, last_raised, record_acceptance
from tasador.storage.ledger import Ledger
from tasador.storage.store import Store


def read_doubts(store: Store, progress: Progress | None = None) -> list[Doubt]:
    """The open doubts, by cause. Writes nothing to the workspace."""
    ledger = Ledger(store)
    return surveyed_doubts(ledger, survey_periods(ledger, progress, use_cache=True))


def surveyed_doubts(
    ledger: Ledger, found: Survey, differences: Sequence[RuleDifference] | None = None
) -> list[Doubt]:
    """The open doubts. A caller that has the differences from earlier rules saves their calculation."""
    if differences is None:
        differences = open_differences(ledger, found.inputs.settings.correction_periods, use_cache=True)
    of_periods = [doubt for state in found.periods.values() for doubt in state.counts.doubts]
    calculated = [*of_periods, *_of_closes(ledger, found), *difference_doubts(differences)]
    return open_doubts(found.inputs.file_index, found.inputs.tariffs.values(), calculated, with_invoices=True)


def accept_doubts(store: Store, names: Collection[str], now: int) -> list[Doubt]:
    """Accepts the doubts with these ids or causes, and returns those that were open.

    If a name is unknown, none is accepted.
    """
    if not names:
        raise InvalidArgument("name a doubt's id or a cause; `tasador suspense` lists them")
    wanted = {name.strip().lower() for name in names} - accepted_ids(store)
    known = {doubt.id: doubt for doubt in last_raised(store, Ledger(store).closes)}
    if not wanted <= known.keys():
        known |= {doubt.id: doubt for doubt in read_doubts(store)}
    if unknown := sorted(wanted - known.keys() - CAUSES.keys()):
        raise Refusal(
            f"no open doubt has the id or cause {', '.join(unknown)}, so nothing was accepted. "
            "An id changes with what was assumed; `tasador suspense` lists the present ones"
        )
    chosen = [doubt for doubt in known.values() if doubt.id in wanted or doubt.cause in wanted]
    return [doubt for doubt in chosen if record_acceptance(store, doubt, now)]


def _of_closes(ledger: Ledger, found: Survey) -> Iterator[Doubt]:
    """The doubts that a survey does not raise, because they depend on how the books were closed."""
    last = ledger.last()
    if last is None:
        return
    plan = ledger.plan(last)
    yield from (doubt for doubt in plan.doubts if doubt.cause != EARLIER_USAGE)
    with open_session(found.inputs) as session:
        yield from earlier_usage_doubts(ledger, session, first_counted(plan))
    for calculation in last.calculations.values():
        yield from (doubt for doubt in calculation.tally.doubts if doubt.cause == PARTIAL_YEAR)
