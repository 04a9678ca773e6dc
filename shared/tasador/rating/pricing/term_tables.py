"""Loads the resolved terms into SQL, with the days and time bands that they refer to."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta

from tasador.model.period import Period, local_day, midnight
from tasador.rating.calendar import SLOT_S
from tasador.rating.guiding.guide import Guiding
from tasador.rating.guiding.segments import Segments
from tasador.rating.matching.rating_keys import Matches
from tasador.rating.matching.rules import OpenHours, Unpriced
from tasador.rating.matching.terms import TERM_COLUMNS, Term, term_fields
from tasador.rating.numbered import Numbered
from tasador.rating.pricing.bands import Bands, Schedule
from tasador.rating.pricing.stretches import Stretches
from tasador.sql.database import Database, quoted
from tasador.sql.relation import Relation
from tasador.sql.tracing import step
from tasador.tariff.tariff import Tariff


@dataclass(frozen=True)
class TermTables:
    """The terms in use, as the tables that measuring and pricing join to the records."""

    terms: Relation
    """A row for each term, with TERM_COLUMNS and a price for each band."""
    layers: Relation
    """A row for each rating key and layer, with its term."""
    usable: Relation
    """A row for each resolution and allowance that it may draw on."""
    days: Relation
    """A row for each tariff that counts by day or session and quarter of an hour, with its local day."""
    bands: Bands
    columns_sql: str
    """Selects every column of `terms`."""
    has_sessions: bool
    has_balances: bool
    open_hours: Sequence[OpenHours] = ()
    """The hours that `usable` refers to by number."""
    stretches: Stretches = field(default_factory=lambda: Stretches({}))
    units: Collection[str] = ("s", "B", "event")
    """The units of the rates in use."""
    has_caps: bool = True


@step("terms")
def load_terms(db: Database, segments: Segments, guiding: Guiding, matches: Matches) -> TermTables:
    """Numbers the terms of every resolution, and loads each as whole numbers."""
    numbered, schedules, day_tariffs = Numbered[Term | Unpriced](), Numbered[Schedule](), Numbered[Tariff]()
    hours = Numbered[OpenHours]()
    layers, usable = _link(db, matches, numbered, hours)
    priced = [term for term in numbered.numbers if isinstance(term, Term)]
    band_count = max((len(term.rate.listed_prices) for term in priced), default=0) or 1
    prices = {f"price_{band}": "bigint" for band in range(band_count)}
    columns = TERM_COLUMNS | prices
    rows = [
        {"term": number, **dict.fromkeys(prices, 0), **_term_row(term, schedules, day_tariffs)}
        for term, number in numbered.numbers.items()
    ]
    terms = db.load("terms", columns, ([row.get(name) for name in columns] for row in rows))
    layers_sql = f"{guiding.table} join {layers} using (rating_key) join {terms} using (term)"
    return TermTables(
        terms=terms,
        layers=layers,
        usable=usable,
        days=_load_days(db, day_tariffs.numbers, segments.since, segments.until),
        bands=Bands(db, list(schedules.numbers), band_count, layers_sql),
        columns_sql=", ".join(_column_sql(terms, name, sql_type, rows) for name, sql_type in columns.items()),
        has_sessions=any(term.rate.round_by != "record" for term in priced),
        has_balances=any(term.is_prepaid for term in priced),
        open_hours=list(hours.numbers),
        stretches=Stretches({numbered.numbers[term]: term.rate for term in priced}),
        units={term.rate.unit for term in priced},
        has_caps=any(term.rate.cap is not None for term in priced),
    )


def _link(
    db: Database, matches: Matches, terms: Numbered[Term | Unpriced], hours: Numbered[OpenHours]
) -> tuple[Relation, Relation]:
    """The terms of each rating key, and the allowances of each resolution."""
    resolutions = matches.resolutions.numbers.items()
    resolution_layers = db.load(
        "resolution_layers",
        {"resolution": "integer", "layer": "tinyint", "term": "integer"},
        [(n, layer, terms.of(term)) for r, n in resolutions for layer, term in enumerate(r.terms)],
    )
    usable = db.load(
        "usable",
        {"resolution": "integer", "allowance": "varchar", "charge": "integer", "open_hours": "integer"},
        [
            (n, name, charge and terms.of(charge), next((hours.of(h) for a, h in r.hours if a == name), None))
            for r, n in resolutions
            for name, charge in r.allowances
        ],
    )
    return db.table("layers", f"from {matches.resolved} join {resolution_layers} using (resolution)"), usable


def _term_row(
    term: Term | Unpriced, schedules: Numbered[Schedule], day_tariffs: Numbered[Tariff]
) -> dict[str, object]:
    if isinstance(term, Unpriced):
        return {"outcome": term.outcome, "reason": term.reason}
    rate = term.rate
    fields, prices = term_fields(term, sorted(rate.prices))
    if rate.schedule:
        fields["schedule"] = schedules.of(Schedule(term.tariff, term.label, rate.schedule))
    if rate.round_by != "record" or rate.total == "day":
        fields["days"] = day_tariffs.of(term.tariff)
    return fields | {f"price_{band}": price for band, price in enumerate(prices)}


def _load_days(db: Database, tariffs: Mapping[Tariff, int], since: int, until: int) -> Relation:
    rows = []
    for tariff, number in tariffs.items():
        zone = tariff.timezone
        day = local_day(since, zone)
        while (start := midnight(day, zone)) < until:
            day += timedelta(1)
            rows.append((number, start, midnight(day, zone), Period.at(start, zone).end(zone)))
    columns = {"days": "integer", "day": "bigint", "next_day": "bigint", "next_period": "bigint"}
    return db.table(
        "days",
        f"""select *, unnest(range(day // {SLOT_S}, next_day // {SLOT_S})) as time_slot
            from {db.load("day_spans", columns, rows)}""",
    )


def _column_sql(terms: Relation, name: str, sql_type: str, rows: Iterable[Mapping[str, object]]) -> str:
    """A column of the terms, or a constant if they all agree: that spares a lookup for each record."""
    values = {row.get(name) for row in rows}
    if len(values) != 1:
        return f"{terms}.{name}"
    [value] = values
    return f"{'null' if value in (None, '') else quoted(str(value))}::{sql_type} as {name}"
