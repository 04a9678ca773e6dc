"""Runs a close again from its input snapshot, without writing, and compares it with what was stored."""

from collections.abc import Iterator, Mapping
from typing import Any

from tasador.model.ledger.close import Plan
from tasador.model.ledger.editions import Comparison
from tasador.model.ledger.manifest import (
    Balances,
    Batch,
    Calculation,
    Drafts,
    IssuedPeriods,
    Manifest,
    RatedFiles,
)
from tasador.sql.database import open_database
from tasador.steps.close.bill_run import WORK, BillRun
from tasador.steps.close.in_process import calculate
from tasador.steps.close.manifest import build_manifest
from tasador.steps.close.plan.orders import some_of
from tasador.storage.backends.overlay import overlay
from tasador.storage.ledger import Ledger
from tasador.storage.objects import Objects
from tasador.storage.rated import rated_scan
from tasador.storage.store import Store

_WORDING: Mapping[str, Any] = {
    "workings": True,
    "detail": True,
    "document": {"lines": {"__all__": {"description", "working", "unit"}}},
}


def replay(ledger: Ledger, close: int) -> Iterator[str]:
    stored = ledger.manifest(close)
    with overlay(ledger.store, hidden=(WORK, "rated/")) as sandbox:
        with BillRun(sandbox, _in_full(ledger.plan(stored))) as run:
            calculate(run)
            again = build_manifest(run)
        changed: set[str] = set()
        for was, now in zip(stored.batches, again.batches, strict=False):
            before, after = _by_account(ledger.objects, was), _by_account(run.ledger.objects, now)
            changed |= {account for account in before | after if before.get(account) != after.get(account)}
        if changed:
            yield f"{stored.period}: a recalculation gives another result for {some_of(sorted(changed))}"
        elif _figures(again) != _figures(stored):
            yield f"{ledger.key_of(close)} differs from its recalculation"
        elif _differences(ledger.objects, stored) != _differences(run.ledger.objects, again):
            yield f"{ledger.key_of(close)} records other differences between editions than its recalculation"
        for period in (part.period for part in run.plan.periods):
            records = _fingerprint(ledger.store, stored.calculations[period])
            if records != _fingerprint(sandbox, again.calculations[period]):
                yield f"the records of {period} under rated/{stored.period}/ differ from a recalculation"


def _in_full(plan: Plan) -> Plan:
    """The plan with no patch, so that nothing stored by an earlier calculation is relied on."""
    parts = tuple(part.model_copy(update={"patch": None, "lists_changes": False}) for part in plan.periods)
    return plan.model_copy(update={"periods": parts})


def _by_account(objects: Objects, batch: Batch) -> dict[str, object]:
    """Each account's drafts, balance and nets. Wording is left out, since a release may change it."""
    drafts: dict[str, list[object]] = {}
    for draft in objects.load(Drafts, batch.drafts).drafts:
        drafts.setdefault(draft.document.account, []).append(draft.model_dump(exclude=_WORDING))
    periods = [objects.load(IssuedPeriods, digest).by_account for digest in batch.standings.values()]
    return {
        account: (
            drafts.get(account),
            balance,
            [(s[account].nets, s[account].billed) for s in periods if account in s],
        )
        for account, balance in objects.load(Balances, batch.balances).by_account.items()
    }


def _figures(manifest: Manifest) -> object:
    counters = manifest.series, manifest.formats, manifest.starts, manifest.last_numbers
    numbers = counters, [batch.first_numbers for batch in manifest.batches]
    periods = {
        period: (c.close, c.basis, c.tally.model_copy(update={"causes": (), "doubts": ()}))
        for period, c in manifest.calculations.items()
    }
    planned = manifest.period, manifest.pin, manifest.index, manifest.edition, manifest.first_billed
    return planned, manifest.totals, numbers, periods


def _differences(objects: Objects, manifest: Manifest) -> object:
    found = (objects.load(Comparison, digest) for _, digest in sorted(manifest.comparisons.items()))
    return [one.model_dump(exclude={"description"}) for each in found for one in each.differences]


def _fingerprint(store: Store, calculation: Calculation) -> object:
    """A hash that is equal for the same records with the same outcomes and amounts, in any order."""
    sql = """select sum(hash(account, line, record_id, service, started_at, peer, duration_s, bytes,
                             layer, outcome, rule, quantity, included, amount))"""
    with open_database() as db:
        records = rated_scan(db, store, Objects(store).load(RatedFiles, calculation.files))
        return records and db.value(f"{sql} from {records}")
