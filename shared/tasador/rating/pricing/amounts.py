"""Works out the amount of each record and layer."""

from tasador.model.records.tables import LAST_LAYER
from tasador.rating.pricing.term_tables import TermTables
from tasador.sql.database import Database
from tasador.sql.relation import Query, Relation
from tasador.sql.tracing import step

FIRST_DRAW_LAYER = 100
"""The layer of a record's first draw from an allowance that has a price. Further draws count up from it.

Draws beyond LAST_LAYER share that layer, and their rules tell them apart.
"""

_RECORD_COLUMNS = (
    "id, line, record_id, copy, service, direction, started_at, peer, visited, duration_s, bytes, "
    "cost, interconnect, promotional, source, source_row, span, segment, phase, resolution"
)
_TERM_COLUMNS = (
    "term, rule, version, outcome, reason, unit, covered, total, by_line, days, schedule, cost_field, cap, "
    "setup, second_setup, cost_factor, divisor, bias, ticks, safe_quantity"
)


@step("price")
def price(
    db: Database,
    guided: Relation,
    resolved: Relation,
    terms: TermTables,
    measured: Relation,
    taken: Relation,
    pieces: Relation | None = None,
) -> Relation:
    """A row for each record and layer, with its `amount` in ticks. `taken` is what allowances covered.

    `pieces` says which seconds they covered, for the calls in which those may not be the first ones.
    """
    query = Query()
    covered = query.add("covered_layers", _covered_sql(db, guided, resolved, terms, measured, taken))
    charged = query.add(
        "charged_layers",
        f"""select *,
                   -- A record that starts inside an allowance pays no set-up, so nothing comes with one.
                   case when included > 0 then quantity - included
                        else quantity - least(greatest(covered - before, 0), quantity) end as charged,
                   (included = 0 and before = 0 and quantity > 0)::bigint as setups,
                   (included = 0 and before <= covered and before + quantity > covered)::bigint
                       as second_setups,
                   case cost_field when 'cost' then cost when 'interconnect' then interconnect end as own_cost
            from {covered}""",
    )
    banded = _split(query, terms, charged)
    if pieces:
        banded = query.add("pieced_layers", _pieced_sql(db, terms, measured, pieces, banded))
    rounded = query.add("rounded_layers", _uncapped_sql(db, terms, banded))
    capped = "case when uncapped > cap then cap else uncapped end" if terms.has_caps else "uncapped"
    return db.view("priced", query.ending(f"select *, {capped} as amount from {rounded}"))


def _split(query: Query, terms: TermTables, layers: Relation) -> Relation:
    """Adds `seconds_N`: how many of the charged units are in band or stretch N."""
    return terms.stretches.split(query, terms.bands.split(query, layers), terms.bands.count)


def _price_columns(terms: TermTables) -> list[str]:
    return [f"price_{band}" for band in range(terms.bands.count)]


def _covered_sql(
    db: Database, guided: Relation, resolved: Relation, terms: TermTables, measured: Relation, taken: Relation
) -> str:
    """Each layer with the quantity that allowances `included`, and one more for each draw with a price."""
    term_columns = ", ".join([_TERM_COLUMNS, *_price_columns(terms)])
    included = db.table(
        "included_quantities",
        f"""select id, 0::tinyint as layer, sum(taken)::bigint as included, min(grant_id) as first_grant
            from {taken} group by id""",
    )
    layers = f"""select {_RECORD_COLUMNS}, layer,
                   {term_columns},
                   before, quantity, coalesce(included, 0) as included, first_grant
            from {measured} left join {included} using (id, layer)"""
    if not db.has_rows(taken, "charge is not null"):
        return layers
    priced_draws = db.table(
        "priced_draws",
        f"""with charges as (select id, charge as term, sum(taken)::bigint as quantity
                             from {taken} where charge is not null group by all)
            select {_RECORD_COLUMNS},
                   least({FIRST_DRAW_LAYER - 1} + row_number() over (partition by id order by rule),
                         {LAST_LAYER})::tinyint as layer,
                   {term_columns}, 0 as before, quantity, 0 as included, null::integer as first_grant
            from charges join {terms.terms} using (term)
            join (from {guided} join {resolved} using (rating_key)) using (id)""",
    )
    return f"{layers} union all from {priced_draws}"


def _pieced_sql(
    db: Database, terms: TermTables, measured: Relation, pieces: Relation, banded: Relation
) -> str:
    """Replaces the charged seconds and set-ups of the calls that were cut, with those of their pieces."""
    query, seconds = Query(), [f"seconds_{band}" for band in range(terms.bands.count)]
    charged = query.add(
        "charged_pieces",
        f"""select * exclude (piece, before), before + piece as before from (
            select id, term, schedule, piece, before, started_at + piece as started_at, length as quantity,
                   arg_min(included, piece) over (partition by id) = 0 as starts_outside,
                   least(length - included,
                         if(starts_outside, greatest(before + piece + length - covered, 0), length))
                       as charged
            from {pieces} join {measured} using (id) where layer = 0)""",
    )
    sums = ", ".join(f"sum({name})::bigint as cut_{name}" for name in ("charged", *seconds))
    by_call = f"""select id, 0::tinyint as layer, starts_outside, {sums}
                  from {_split(query, terms, charged)} group by all"""
    calls = db.table("cut_calls", query.ending(by_call))
    replaced = ", ".join(f"coalesce(cut_{name}, {name}) as {name}" for name in ("charged", *seconds))
    return f"""select {banded}.* replace (
                   {replaced},
                   if(starts_outside, (before = 0)::bigint, setups) as setups,
                   if(starts_outside, (before <= covered and before + {banded}.quantity > covered)::bigint,
                      second_setups) as second_setups)
            from {banded} left join {calls} using (id, layer)"""


def _uncapped_sql(db: Database, terms: TermTables, banded: Relation) -> str:
    """Adds `uncapped`: the amount, rounded as the tariff says. It is NULL if it does not fit in 64 bits."""
    prices = _price_columns(terms)
    has_rebates = db.has_rows(terms.terms, f"least(setup, second_setup, {', '.join(prices)}) < 0")
    bias = "bias" if db.has_rows(terms.terms, "bias <> divisor >> 1") else "(divisor >> 1)"

    def by_units(integer_type: str) -> str:
        return " + ".join(f"seconds_{band}::{integer_type} * {price}" for band, price in enumerate(prices))

    def rounded(usage: str) -> str:
        raw = f"setups * setup + second_setups * second_setup + {usage}"
        # Division truncates, so the bias is added away from zero.
        away = f"sign({raw}) * {bias}" if has_rebates else bias
        return f"({raw} + {away}) // divisor * ticks"

    # 128-bit arithmetic is several times slower, and only costs and huge records need it.
    wide = rounded(f"coalesce(own_cost::hugeint * cost_factor, {by_units('hugeint')})")
    return f"""select *,
                   case when own_cost is null and charged <= safe_quantity
                            then {rounded(by_units("bigint"))}
                        when divisor is not null
                            then try_cast({wide} as bigint) end as uncapped
            from {banded}"""
