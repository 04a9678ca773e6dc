"""The ways in which a line's state or bill depends on the orders of other lines, and of its accounts.

A tie is a name for some lines, its members. Whoever follows a line that needs the tie needs all the orders
of its members too. Whatever reads another line's orders while rating, settling or metering must be here.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from tasador.lines.discount_terms import products_discounting_others
from tasador.lines.orders import SPEND_LIMIT
from tasador.model.account import Account
from tasador.sql.database import Database, parquet_scan
from tasador.sql.relation import Relation
from tasador.tariff.language.products import Product
from tasador.tariff.tariff import Tariff

RULES = 2
"""Raise it with any change to what an extract holds, so that the stored ones are made again."""

ACCOUNT = "'account ' || account"
"""The account's own orders, and the lines whose discounts reach the others."""
_EVERY_LINE = "'lines ' || account"
_GROUP = "'group ' || affiliates"
_LIMITED = "'limited ' || account"
"""The lines with a spend limit in an account with a pool."""
_NAME = "'name ' || name"
"""The lines that name an IMSI or a migration's source, and the line of that name."""
_HAS_LIMIT = f"contains(params, '{SPEND_LIMIT}=')"


class Parties(NamedTuple):
    """The accounts and tariffs that the orders are read with. An account has a row for each of its terms."""

    accounts: Collection[Account]
    tariffs: Mapping[str, Tariff]
    has_limits: bool = False
    """Whether spend limits count, as they do for live state and not for a bill."""


class Ties(NamedTuple):
    """The ties among some orders. Withdrawn orders tie too, since live state has to undo them."""

    orders: Relation
    needs: Relation
    """(line, tie)"""
    members: Relation
    """(tie, line)"""
    names: Relation
    """(tie, name): usage under an IMSI is stored in the shard of that name."""
    context: Relation
    """The orders that an account's timeline is made from."""


def find_ties(db: Database, files: Sequence[Path], withdrawn: Collection[str], parties: Parties) -> Ties:
    """The ties among the orders in `files`. They hold until the next call."""
    orders = db.view("tied_orders", f"from {parquet_scan(files)}")
    typed = [name for (name,) in db.rows(f"select distinct product from {orders} where product is not null")]
    with_peers = {name for name, tariff in parties.tariffs.items() if _rates_by_peer(tariff)}
    terms = db.load(
        "tied_terms",
        {"account": "varchar", "tariff": "varchar", "affiliates": "varchar", "has_peers": "boolean"},
        {(a.id, a.tariff, a.group, a.tariff in with_peers) for a in parties.accounts},
    )
    products = _tying_products(db, typed, parties.tariffs.values())
    tying = db.table("tying_orders", f"from {orders} join {products} using (product)")
    pools = db.view("tied_pools", f"select account from {tying} where line is null and gives_grants")
    limited = db.table("tied_limits", f"from ({limits_sql(orders.name)}) where {parties.has_limits}")
    account_ties = db.table(
        "account_ties",
        f"""select account, {_EVERY_LINE} as tie from {tying} where shares or (line is null and counts_lines)
            union select account, {_EVERY_LINE} from {terms} where has_peers
            union select account, {_EVERY_LINE} from {limited} where line is null or account in (from {pools})
            union select account, {_GROUP} from {terms}
                  where affiliates in (select affiliates from {terms} where has_peers)""",
    )
    names = _names(db, orders, parties.tariffs.values())
    shared = f"""select {_NAME} as tie, line from {names}
                 union all
                 select tie, line from {orders} join {account_ties} using (account) where line is not null"""
    members = db.table(
        "tie_members",
        f"""{shared}
            union all select {_LIMITED}, line from {limited} where line is not null
            union select {ACCOUNT}, line from {tying} where discounts_others and line is not null""",
    )
    needs = db.view(
        "tie_needs",
        f"""{shared}
            union all select {ACCOUNT}, line from {orders}
            union all select {_LIMITED}, line from {orders}
                      where {parties.has_limits} and account in (from {pools})""",
    )
    first = _first_activations(db, orders, withdrawn, terms, typed, parties.tariffs)
    context = db.table("account_context", f"from {orders} where line is null union all by name from {first}")
    named = db.view("tie_names", f"select distinct {_NAME} as tie, name from {names}")
    return Ties(orders, needs, members, named, context)


def limits_sql(orders: str) -> str:
    """A query for the account and line of each order that sets a spend limit, or moves a line with one."""
    return f"""select account, line from {orders}
               where {_HAS_LIMIT}
                  or (action = 'move' and line in (select line from {orders} where {_HAS_LIMIT}))"""


def _rates_by_peer(tariff: Tariff) -> bool:
    matches = (match for version in tariff.versions for match in version.matches())
    return any(match.peer or match.not_peer or match.peer_holds for match in matches)


def _tying_products(db: Database, typed: Sequence[str], tariffs: Collection[Tariff]) -> Relation:
    """The products, as they were typed, that may tie lines together under some tariff."""
    discounting = {product for tariff in tariffs for product in products_discounting_others(tariff)}
    traits: dict[str, Callable[[Product], object]] = {
        "shares": lambda p: p.shares,
        "counts_lines": lambda p: (
            p.account_holds or (p.requires and "account" in p.level) or any(a.per_line for a in p.allowances)
        ),
        "gives_grants": lambda p: (
            "account" in p.level and (p.allowances or any(fee.recharge_months for fee in p.fees))
        ),
        "discounts_others": lambda p: p.id in discounting,
    }

    def rows() -> Iterator[tuple[object, ...]]:
        for name in typed:
            meant = [product for tariff in tariffs for product in _meant(tariff, name)]
            if any(found := [any(map(has, meant)) for has in traits.values()]):
                yield name, *found

    return db.load("tying_products", {"product": "varchar"} | dict.fromkeys(traits, "boolean"), rows())


def _meant(tariff: Tariff, name: str) -> list[Product]:
    """What an order of that name may bring, in every version: a product outlasts a change of its name."""
    ids = {product.id for version in tariff.versions for product in version.candidates(name)}
    return [version.products[id_] for version in tariff.versions for id_ in ids if id_ in version.products]


def _names(db: Database, orders: Relation, tariffs: Collection[Tariff]) -> Relation:
    """(line, name) for each IMSI or source that a line's orders give, and for the line that has the name."""
    sources = sorted({name for t in tariffs for version in t.versions for name in version.source_params})
    return db.table(
        "tied_names",
        f"""with pairs as (
                select line, split_part(pair, '=', 1) as param, pair[length(param) + 2:] as value
                from (select line, unnest(string_split(params, ';')) as pair from {orders}
                      where line is not null and params is not null)
                where (param = 'imsi' or list_contains($sources::varchar[], param)) and value <> ''),
            imsis as (select line, unnest(string_split(value, '|')) as name from pairs where param = 'imsi')
            from imsis
            union select line, line from {orders} where line in (select name from imsis)
            union select unnest([line, value]), value from pairs
                  where list_contains($sources::varchar[], param)""",
        sources=sources,
    )


def _first_activations(
    db: Database,
    orders: Relation,
    withdrawn: Collection[str],
    terms: Relation,
    typed: Sequence[str],
    tariffs: Mapping[str, Tariff],
) -> Relation:
    """The activations that may be an account's first of a product with a structure, which then is its own."""

    def rows() -> Iterator[tuple[str, str, bool]]:
        for tariff_name, tariff in tariffs.items():
            for name in typed if tariff.versions[-1].structures else ():
                products = (version.product_named(name) for version in tariff.versions)
                if any(has := [bool(product and product.structure) for product in products]):
                    yield tariff_name, name, all(has)

    columns = {"tariff": "varchar", "product": "varchar", "is_sure": "boolean"}
    structured = db.load("structured_products", columns, rows())
    gone = db.load("tied_withdrawn", {"source": "varchar"}, ([source] for source in withdrawn))
    return db.view(
        "first_activations",
        f"""with firsts as (
                select account, tariff, is_sure, min(ordered_at) as first_at,
                       arg_min(o, [ordered_at, source_row]) as first
                from {orders} o join {terms} using (account) join {structured} using (tariff, product)
                where action = 'activate' and line is not null and source not in (from {gone})
                group by account, tariff, product, is_sure)
            select distinct unnest(first) from (
                from firsts qualify first_at <= coalesce(
                    min(first_at) filter (is_sure) over (partition by account, tariff), first_at))""",
    )
