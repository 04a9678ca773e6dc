"""Why a document line, a line or a record costs what it does."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tasador.billing.settlement.single_line import charges_of_line
from tasador.errors import Refusal
from tasador.inquiry.billed import Billed
from tasador.inquiry.working import RecordWorking, record_workings
from tasador.model.base import Frozen
from tasador.model.statement import DocumentLine
from tasador.rating.output.results import RECORDS
from tasador.rating.pipeline import Rating
from tasador.rating.trace import rate_some, traces
from tasador.sql.database import parquet_scan
from tasador.tariff.checks.references import rules_of
from tasador.tariff.describe import written


class Explanation(Frozen):
    """The charges that were asked about, with their rules and the first records behind them."""

    period: str
    basis: str
    """The close whose inputs it uses, or `open`."""
    account: str | None = None
    document: str | None = None
    charges: tuple[DocumentLine, ...] = ()
    shared_charges: tuple[DocumentLine, ...] = ()
    """For a line: the account's charges that its usage or products take part in."""
    rules: tuple[dict[str, Any], ...] = ()
    record_count: int = 0
    records: tuple[RecordWorking, ...] = ()


def explain_document(billed: Billed, account: str, name: str, item: int | None, limit: int) -> Explanation:
    """Every line of a document; or, with `item`, that line, its rule and the records behind it."""
    documents = billed.documents(account)
    if billed.manifest or documents:
        if name == "invoice" and name not in documents:
            name = next((other for other in reversed(documents) if documents[other].kind == "invoice"), name)
        document = documents.get(name) or next((d for d in documents.values() if d.number == name), None)
        if document is None:
            raise Refusal(
                f"{account} has no {name} for {billed.period}; it has: {', '.join(documents) or 'none'}"
            )
        number, lines, tariff = document.number, document.lines, document.tariff
    else:
        statement = billed.statement(account)
        number, lines, tariff = None, statement.lines, statement.tariff
    found = _blank(billed).model_copy(update={"account": account, "document": number, "charges": lines})
    if item is None:
        return found
    if not 1 <= item <= len(lines):
        raise Refusal(f"the document has lines 1 to {len(lines)}")
    line = lines[item - 1]
    tariffs = billed.session.inputs.tariffs
    versions = [v for v in tariffs[tariff].versions if v.label == line.version] if tariff in tariffs else []
    rules = {
        r.id: r for v in versions for _, r in rules_of(v) if line.rule in (r.id, getattr(r, "pool", None))
    }
    found = found.model_copy(update={"charges": (line,), "rules": tuple(map(written, rules.values()))})
    if line.section == "adjustments":
        return found
    behind = "account = $account and rule = $rule and service = $service and coalesce(version, '') = $version"
    values = {"account": account, "rule": line.rule, "service": line.section, "version": line.version}
    count, rows = _first_records(billed, billed.records_with(account), behind, limit, **values)
    records = _workings(billed, *_rate(billed, [row[0] for row in rows]), rows) if rows else ()
    return found.model_copy(update={"record_count": count, "records": records})


def explain_line(billed: Billed, line: str | None, record_id: str | None, limit: int) -> Explanation:
    """A line's charges and records; or one record, with the charges whose totals set its price."""
    if line is None:
        _, rows = _first_records(billed, billed.records, "record_id = $id", 1000, id=record_id)
        lines = sorted({row[0] for row in rows})
        if len(lines) != 1:
            raise Refusal(
                f"lines {', '.join(lines[:5])} all have a record {record_id}; choose one with --line"
                if lines
                else f"{billed.period} has no record {record_id}"
            )
        line = lines[0]
    rating, out = _rate(billed, [line])
    own = "line = $line and ($id is null or record_id = $id)"
    count, rows = _first_records(billed, parquet_scan([out / RECORDS]), own, limit, line=line, id=record_id)
    records = _workings(billed, rating, out, rows)
    alone = charges_of_line(billed.session.subscription_index, billed.period, line, out)
    if not count and (record_id or not alone):
        what = f"record {record_id}" if record_id else "orders or records"
        raise Refusal(f"line {line} has no {what} in {billed.period}")
    charges = [charge for part in alone for charge in part.own]
    shared = [
        c for part in alone for c in billed.statement(part.account).lines if c.rule in part.shared_rules
    ]
    if record_id:
        on_totals = {layer.rule for record in records for layer in record.layers if layer.amount is None}
        charges, shared = ([c for c in some if c.rule in on_totals] for some in (charges, shared))
    update = {"account": alone[-1].account if alone else None, "record_count": count, "records": records}
    return _blank(billed).model_copy(
        update=update | {"charges": tuple(charges), "shared_charges": tuple(shared)}
    )


def _blank(billed: Billed) -> Explanation:
    return Explanation(period=str(billed.period), basis=billed.manifest.period if billed.manifest else "open")


def _first_records(
    billed: Billed, records: str, condition: str, limit: int, **values: object
) -> tuple[int, list[tuple[Any, ...]]]:
    """How many records meet the condition, and the line, source and row of the earliest."""
    db, matching = (
        billed.session.db,
        f"select distinct started_at, line, source, source_row from {records} where {condition}",
    )
    rows = db.rows(
        f"select line, source, source_row from ({matching} order by all limit $limit)", limit=limit, **values
    )
    return db.value(f"select count(*) from ({matching})", **values), rows


def _rate(billed: Billed, lines: Sequence[str]) -> tuple[Rating, Path]:
    session, out = billed.session, billed.session.new_folder()
    return rate_some(session.subscription_index, billed.period, session.usage, set(lines), out), out


def _workings(
    billed: Billed, rating: Rating, out: Path, rows: Sequence[tuple[Any, ...]]
) -> tuple[RecordWorking, ...]:
    subscription_index = billed.session.subscription_index
    return tuple(
        record_workings(
            traces(subscription_index, rating, out, [row[1:] for row in rows]),
            billed.files,
            subscription_index.timezone,
        )
    )
