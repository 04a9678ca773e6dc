"""Gathers a bill run's results into the manifest that would close its period."""

from collections.abc import Sequence

from tasador.billing.invoicing.numbers import Counters
from tasador.billing.invoicing.totals import add_totals, count_of
from tasador.model.ledger.close import Output, PeriodPlan, Settled
from tasador.model.ledger.manifest import (
    Batch,
    Calculation,
    Index,
    Manifest,
    Parked,
    RatedFiles,
    Roster,
)
from tasador.model.ledger.patches import ShardResults
from tasador.model.ledger.record_counts import add_counts
from tasador.model.period import Period
from tasador.steps.cautions.amounts import amount_cautions
from tasador.steps.close.bill_run import BillRun
from tasador.steps.close.by_account.keeping import itemising_of
from tasador.steps.close.patching.changed_rows import divide_changes
from tasador.steps.close.patching.line_results import save_results, shard_results
from tasador.steps.close.rate.shard import rated_tasks
from tasador.steps.close.settle import settled_batches
from tasador.steps.editions.holding import carried_on
from tasador.steps.inputs import snapshot_settings
from tasador.steps.inputs.loading import tariffs_billed_ahead


def build_manifest(run: BillRun) -> Manifest:
    """The manifest of a bill run whose batches are all settled. This is where documents get numbers."""
    plan, objects, last = run.plan, run.ledger.objects, run.ledger.last()
    settled = settled_batches(run)
    counters = Counters(snapshot_settings(objects, plan.pin).series, plan.issued_on, run.ledger.last_link())
    batches = _numbered(settled, counters)
    parked = {account: parking for batch in settled for account, parking in batch.parked.items()}
    calculated = {part.period: _calculation(run, part, settled) for part in plan.periods}
    itemising, annexing = itemising_of(objects, plan, _outputs(run, plan.period, settled))
    return Manifest(
        close=plan.close,
        period=plan.period,
        previous=run.chain.last_digest(),
        run=run.id,
        plan=objects.save(plan),
        pin=plan.pin,
        index=plan.index,
        series=counters.series,
        formats=counters.formats,
        starts=counters.starts,
        last_numbers=counters.last_numbers,
        interims=plan.interims,
        batches=batches,
        calculations=dict(sorted((plan.standing | calculated).items())),
        parked=objects.save(Parked(by_account=parked)),
        itemising=itemising,
        annexing=annexing,
        corrections={
            part.period: divide_changes(run, _outputs(run, part.period, settled))
            for part in plan.periods
            if part.lists_changes
        },
        totals=add_totals(totals for batch in settled for totals in batch.totals),
        undecided=plan.undecided,
        edition=plan.edition,
        comparisons=(last.comparisons if last else {}) | _comparisons(run, settled),
        first_billed=plan.first_billed,
        first_close=plan.first_close,
        cautions=(*plan.cautions, *amount_cautions(settled)),
    )


def _outputs(run: BillRun, period: str, settled: Sequence[Settled]) -> list[Output]:
    """What the tasks produced for one period."""
    shards = rated_tasks(run, period).values()
    return [*(shard.output for shard in shards), *(batch.periods[period].output for batch in settled)]


def _comparisons(run: BillRun, settled: Sequence[Settled]) -> dict[str, str]:
    """Stores each comparison that the batches made or revised, and gives its digest."""
    objects, digests = run.ledger.objects, {}
    for period in sorted({period for batch in settled for period in batch.comparisons}):
        shares = {
            n: batch.comparisons[period] for n, batch in enumerate(settled) if period in batch.comparisons
        }
        batches = objects.load(Index, run.plan.index).batches
        digests[period] = objects.save(carried_on(run.ledger, period, shares, batches))
    return digests


def _numbered(settled: Sequence[Settled], counters: Counters) -> tuple[Batch, ...]:
    """Give each batch its numbers, and advance the counters past them."""
    batches = []
    for batch in settled:
        first_numbers = {kind: counters.take(kind, count_of(batch.totals, kind)) for kind in counters.series}
        issued_periods = {period: part.standings for period, part in batch.periods.items()}
        batches.append(
            Batch(
                drafts=batch.drafts,
                balances=batch.balances,
                standings=issued_periods,
                first_numbers=first_numbers,
                counts={period: part.counts for period, part in batch.periods.items() if part.counts},
            )
        )
    return tuple(batches)


def _calculation(run: BillRun, part: PeriodPlan, settled: Sequence[Settled]) -> Calculation:
    plan, objects = run.plan, run.ledger.objects
    rated = list(rated_tasks(run, part.period).values())
    of_batches = [batch.periods[part.period].output for batch in settled]
    shards = shard_results(run, part, rated)
    terms = {
        account: terms for batch in settled for account, terms in batch.periods[part.period].terms.items()
    }
    tax_classes = dict(pair for batch in settled for pair in batch.periods[part.period].tax_classes.items())
    files = _rated_files(run, part, [*(shard.output for shard in rated), *of_batches], shards)
    old = plan.standing.get(part.period)
    # Where only parked accounts caught up, the others keep the old inputs as their basis.
    partial = old if part.only is not None else None
    loaded = {name: digest for name, digest in plan.pin.tariffs.items() if name not in plan.broken}
    former = old.basis.tariffs if old else tariffs_billed_ahead(run.ledger)
    digests = loaded | former if partial else former | loaded
    in_use = {name: digests[name] for name in sorted({one.tariff for one in terms.values()})}
    return Calculation(
        close=plan.close,
        basis=(partial.basis if partial else plan.pin).model_copy(update={"tariffs": in_use}),
        since=min(shard.since for shard in shards),
        until=part.until,
        roster=objects.save(Roster(terms=terms, tax_classes=tax_classes)),
        files=objects.save(files),
        tally=add_counts([*(shard.tally for shard in shards), *(output.tally for output in of_batches)]),
        line_results=save_results(run, part, shards),
    )


def _rated_files(
    run: BillRun, part: PeriodPlan, outputs: Sequence[Output], shards: Sequence[ShardResults]
) -> RatedFiles:
    records = tuple(output.records for output in outputs if output.records)
    conflicts = tuple(shard.conflicts for shard in shards if shard.conflicts)
    if part.patch is None:
        return RatedFiles(records=records, conflicts=conflicts)
    earlier = run.ledger.rated_files(Period.parse(part.period))
    return RatedFiles(
        records=(
            *earlier.records,
            *(file.model_copy(update={"patch": part.patch.number}) for file in records),
        ),
        conflicts=conflicts,
        patches=(*earlier.patches, part.patch.lines),
    )
