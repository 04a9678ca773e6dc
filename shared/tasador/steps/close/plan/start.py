"""Starts a bill run: checks that the period may close, takes the input snapshot and stores the plan."""

from zoneinfo import ZoneInfo

from tasador.errors import Refusal
from tasador.model.ledger.close import CloseOptions, Planned
from tasador.model.ledger.editions import EDITION
from tasador.model.period import Period, local_text
from tasador.steps.close.bill_run import BillRun, list_tasks
from tasador.steps.close.order_extracts import store_extracts
from tasador.steps.close.plan.orders import some_of
from tasador.steps.close.plan.sequence import clear_set_aside, starts_afresh
from tasador.steps.close.plan.work import Planner
from tasador.steps.inputs import Inputs, current_inputs, open_session
from tasador.storage.ledger import Ledger, finished_key
from tasador.storage.store import Store

NO_OPTIONS = CloseOptions()


def periods_due(store: Store, now: int, grace_s: int = 0) -> list[str]:
    """The periods that a scheduled close should run, oldest first, with any missed or left unfinished."""
    ledger = Ledger(store)
    inputs = current_inputs(ledger)
    latest = min(Period.at(now - grace_s, zone) for zone in _zones(inputs)).plus(-1)
    last = ledger.last()
    if last is None:
        return [str(latest)] if inputs.accounts else []
    closed = Period.parse(last.period)
    first = 1 if store.exists(finished_key(closed)) else 0
    return [str(closed.plus(months)) for months in range(first, max(latest.months_after(closed), 0) + 1)]


def plan_close(store: Store, period: str, now: int, options: CloseOptions = NO_OPTIONS) -> Planned:
    """Start a bill run and list its rate and settle tasks. A closed period has none."""
    ledger = Ledger(store)
    if closed := ledger.of(Period.parse(period)):
        period, run_id, shards, batches = closed.period, closed.run, 0, 0
    else:
        run = start_run(ledger, Period.parse(period), now, options)
        store_extracts(run)
        run_id, shards, batches = run.id, len(run.plan.rate_tasks()), run.plan.batches
    return Planned(
        period=period,
        run=run_id,
        rate_key=list_tasks(store, period, run_id, "rate", range(shards)),
        settle_key=list_tasks(store, period, run_id, "settle", range(batches)),
    )


def start_run(
    ledger: Ledger, period: Period, now: int, options: CloseOptions, is_preview: bool = False
) -> BillRun:
    """Plan a bill run on the present inputs, and store the plan."""
    inputs = current_inputs(ledger)
    if not is_preview:
        _check_is_over(inputs, max(period, Period.parse(options.first_billed or str(period))), now)
    is_afresh = starts_afresh(ledger, period, options)
    if not is_afresh:
        _check_is_next(ledger, period)
    if not is_preview:
        clear_set_aside(ledger, period)
    _check_accounts(inputs, options)
    with open_session(inputs) as session:
        plan = Planner(ledger.unstarted() if is_afresh else ledger, session, period, options).plan(now)
    if is_afresh:
        plan = plan.model_copy(update={"close": ledger.closes + 1, "first_close": ledger.closes + 1})
    inputs.file_index.save()
    inputs.objects.flush()
    run = BillRun(ledger.store, plan)
    run.inputs = inputs
    ledger.store.put(run.work_key("plan.json"), plan.to_bytes())
    return run


def _zones(inputs: Inputs) -> list[ZoneInfo]:
    return [tariff.timezone for tariff in inputs.tariffs.values()] or [inputs.settings.timezone]


def _check_is_over(inputs: Inputs, period: Period, now: int) -> None:
    zone = max(_zones(inputs), key=period.end)
    if now < period.end(zone):
        raise Refusal(
            f"{period} is not over: it ends at {local_text(period.end(zone), zone)} ({zone.key}); "
            "--dry-run previews it"
        )


def _check_is_next(ledger: Ledger, period: Period) -> None:
    if last := ledger.last():
        if last.edition > EDITION:
            raise Refusal(f"{last.period} was closed by a later edition of the rules; upgrade Tasador")
        expected = Period.parse(last.period).plus(1)
        if period < expected:
            raise Refusal(
                f"{period} is out of sequence: periods before the first close, {min(last.calculations)}, "
                f"count as billed elsewhere; the next to close is {expected}, and with "
                f"--bill-from {period} it bills them too"
            )
        if period > expected:
            raise Refusal(
                f"{period} is out of sequence: the next to close is {expected}; --through closes them all"
            )


def _check_accounts(inputs: Inputs, options: CloseOptions) -> None:
    if not inputs.accounts:
        raise Refusal("accounts.csv has no accounts, so there is nobody to bill")
    if not inputs.tariffs:
        raise Refusal(
            "\n".join(["no account can be billed, so nothing was closed:", *inputs.broken.values()])
        )
    if unknown := sorted(set(options.reassign) - set(inputs.accounts)):
        raise Refusal(f"--reassign: {some_of(unknown)} is not in accounts.csv")
