"""Sums priced records into the usage totals that settlement works from."""

from functools import lru_cache
from pathlib import Path

from tasador.lines.timeline import Subscription
from tasador.model.printing.detail import MOST_DETAILED_LINES
from tasador.rating.calendar import SLOT_S
from tasador.rating.guiding.segments import Phase
from tasador.rating.output.discounted import load_discounted
from tasador.rating.pipeline import Rating
from tasador.sql.database import Database, quoted
from tasador.sql.relation import Relation
from tasador.sql.tracing import step
from tasador.tariff.tariff import Tariff

PRODUCT_SEPARATOR = "\x1f"
DESTINATIONS = "destinations.parquet"


@step("usage_totals")
def write_usage_totals(
    db: Database, rating: Rating, outcomes: Relation, path: Path, is_any_too_large: bool
) -> None:
    """Writes a row for each line and rule, with the line in `of_line`.

    Settlement adds the rows up by `line`, which is given only where some rule looks at the line alone, or the
    account has so few lines that its PDF lists them. Deck charges are summed by destination in a file beside
    it, for the PDF too.

    Amounts that are too large are left out. That works each amount out twice, so it is done only if needed.
    """
    segments, lines, terms = rating.segments, rating.guiding.lines, rating.terms
    profile_products = db.load(
        "profile_products",
        {"profile": "integer", "products": "varchar"},
        (
            (number, PRODUCT_SEPARATOR.join(product.id for product in profile.products))
            for number, profile in enumerate(segments.profiles)
        ),
    )
    kept_by_line = db.load(
        "groups_kept_by_line",
        {"order_group": "integer"},
        (
            [order_group]
            for order_group, timeline in segments.timelines.items()
            if segments.subscription_index.by_line
            or any(_has_line_rules(t, segments.since) for t in timeline.subscriptions)
        ),
    )
    by_day = db.has_rows(terms.terms, "total = 'day'")
    days = f"""left join {terms.days} on {terms.days}.days = if(total = 'day', {outcomes}.days, null)
                             and time_slot = started_at // {SLOT_S}"""
    stretches, is_split = load_discounted(db, segments)
    # Only a segment that is split needs each record to be placed in its stretch.
    in_stretch = f"""left join {stretches} d on d.segment = {outcomes}.segment
                                            and started_at >= d.since and started_at < d.until"""
    by_band = ", ".join(f"sum(seconds_{band}) as seconds_{band}" for band in range(rating.bands))
    seconds = ", ".join(f"sum(seconds_{band})" for band in range(rating.bands))
    by_span = db.table_as_written(
        "by_span",
        f"""select span, term, service, promotional, {"day" if by_day else "null::bigint"} as day,
                   count(*) as records,
                   sum(quantity) as quantity, sum(charged) as charged, sum(included) as included,
                   sum(setups) as setups, sum(second_setups) as second_setups, sum(amount) as amount,
                   sum(own_cost) as cost,
                   sum(case when own_cost is null then charged end) as uncosted,
                   {"discounts," if is_split else ""} {by_band}
            from {outcomes} {days if by_day else ""} {in_stretch if is_split else ""}
            where rule is not null and (phase = {Phase.WITHIN:d} or total = 'cycle')
              {"and not is_too_large" if is_any_too_large else ""}
            group by all""",
    )
    placed = f"""{by_span} join (select span, line, segment from {lines.spans}) using (span)
                 join {lines.segments} using (segment)"""
    small = db.table(
        "small_accounts",
        f"select account from {placed} group by account having count(distinct line) <= {MOST_DETAILED_LINES}",
    )
    _write_destinations(db, placed, terms.terms, path.with_name(DESTINATIONS))
    db.run_as_written(
        f"""copy (
                select account, line as of_line,
                       if(by_line or order_group in (from {kept_by_line}) or account in (from {small}),
                          line, null) as line,
                       version, rule, products, service, promotional, day,
                       phase = {Phase.WITHIN:d} as is_within,
                       case when total = 'cycle' then cycle_start end as cycle,
                       outcome in ('billed', 'memo')
                           and case when total = 'cycle' and cycle_start is not null then cycle_is_due
                                    else phase = {Phase.WITHIN:d} end as is_due,
                       sum(quantity)::decimal(38) as quantity, sum(charged)::decimal(38) as charged,
                       sum(included)::decimal(38) as included,
                       sum(setups)::bigint as setups, sum(second_setups)::bigint as second_setups,
                       coalesce(sum(amount), 0)::decimal(38) as amount,
                       coalesce(sum(cost), 0)::decimal(38) as cost,
                       coalesce(sum(uncosted), 0)::decimal(38) as uncosted,
                       [{seconds}]::decimal(38)[] as band_seconds,
                       coalesce(discounts, '') as discounts
                from {placed} join {profile_products} using (profile)
                {"" if is_split else f"left join {stretches} using (segment)"}
                join (select term, version, rule, total, by_line, outcome from {terms.terms}) using (term)
                group by all)
            to {quoted(path)}"""
    )


def _write_destinations(db: Database, placed: str, terms: Relation, path: Path) -> None:
    if db.has_rows(terms, "destination is not null"):
        db.run(
            f"""copy (
                    select account, line, coalesce(version, '') as version, rule, destination, price, setup,
                           sum(records)::bigint as records, sum(charged)::decimal(38) as charged,
                           coalesce(sum(amount), 0)::decimal(38) as amount
                    from {placed}
                    join (select term, version, rule, destination, deck_price as price, deck_setup as setup
                          from {terms} where destination is not null and outcome = 'billed') using (term)
                    where phase = {Phase.WITHIN:d} group by all)
                to {quoted(path)}"""
        )


def _has_line_rules(subscription: Subscription, since: int) -> bool:
    """Whether the line held, at any time from `since`, a product with a rule on the line's own totals."""
    products = products_with_line_rules(subscription.tariff)
    instances = (
        [*subscription.instances, *(subscription.parent.instances if subscription.parent else ())]
        if products
        else []
    )
    return any(instance.product in products and instance.end >= since for instance in instances)


@lru_cache(maxsize=16)
def products_with_line_rules(tariff: Tariff) -> set[str]:
    """The ids of the products for which some rule looks at each line's totals alone."""
    for_all = any(v.has_commitments or any(d.per == "line" for d in v.discounts) for v in tariff.versions)
    return {key for v in tariff.versions for key, p in v.products.items() if for_all or p.has_line_rules}
