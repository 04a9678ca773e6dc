"""`add` and `remove`, which work alike on a line and on an account."""

from typing import Literal

from tasador.lines.orders import NotAllowed, Order, Params, Verdict, product_of
from tasador.lines.timeline import Holder, Holding
from tasador.model.period import FOREVER, Period
from tasador.tariff.products import Product
from tasador.tariff.rule import satisfies


def product_for(holder: Holder, order: Order, params: Params) -> Product:
    """The product that an order names, or the one that it stands for on this line or account."""
    version = holder.tariff.at(order.at)
    named = product_of(order, version)
    candidates = version.candidates(named.id) if named.instead else []
    return next((product for product in candidates if _suits(holder, order, product, params)), named)


def _suits(holder: Holder, order: Order, product: Product, params: Params) -> bool:
    if order.action == "remove":
        return any(held.product == product.id and held.end > order.at for held in holder.holdings)
    if order.action != "add":
        return product.kind == "main"
    known = holder.params_at(order.at) | params | _disregarded(holder, order.at)
    return not _misfit(holder, product, order.at) and satisfies(known, product.when)


def _disregarded(holder: Holder, at: int) -> Params:
    main, defaults = holder.main_at(at), holder.tariff.at(at).defaults
    return {name: defaults.get(name, "") for name in holder.product(main, at).disregards} if main else {}


def _misfit(holder: Holder, product: Product, at: int) -> str:
    """Why this is the wrong line or account to hold the product as an extra."""
    level = "line" if holder.parent else "account"
    if product.kind == "main" and not product.add_to:
        return f"{product.name} is a main product: order it with activate, change or renew"
    if level not in product.level:
        return f"{product.name} is ordered for the {product.level[0]}, not the {level}"
    main = holder.main_at(at)
    if main and product.add_to and not product.add_to.picks(set(holder.product(main, at).tags)):
        return f"{product.name} can only be added to lines with: {product.add_to}"
    if product.requires and holder.parent and not product.requires.picks(holder.tags_at(at)):
        return f"{product.name} is only for lines with: {product.requires}"
    return ""


def check_order(holder: Holder, order: Order, product: Product, params: Params) -> None:
    """Refuses a product whose conditions on parameters do not hold."""
    known = holder.params_at(order.at) | params
    if not satisfies(known, product.when):
        wanted = ", ".join(f"{name}={'|'.join(values)}" for name, values in product.when.items())
        raise NotAllowed(f"{product.name} is only sold with {wanted}")
    check_needs(product, known)


def check_needs(product: Product, known: Params) -> None:
    for name in product.needed_params:
        if not known.get(name):
            raise NotAllowed(f"{product.name} needs the parameter {name}")
    for name, most in product.max_items.items():
        if known.get(name, "").count("|") >= most:
            raise NotAllowed(f"{product.name} takes at most {most} in {name}")


def warn_if_withdrawn(order: Order, product: Product, verdicts: list[Verdict]) -> None:
    if product.withdrawn:
        verdicts.append(Verdict(order, False, f"{product.name} is no longer sold"))


def add_extra(holder: Holder, order: Order, product: Product, params: Params) -> None:
    at = order.at
    level = "line" if holder.parent else "account"
    role: Literal["addon", "top_up", "one_off"] = "addon" if product.kind == "main" else product.kind
    if misfit := _misfit(holder, product, at):
        raise NotAllowed(misfit)
    known = holder.params_at(at) | params | _disregarded(holder, at)
    check_order(holder, order, product, known)
    stacks = product.stack_when is not None and satisfies(known, product.stack_when)
    if not stacks and product.excludes and product.excludes.picks(holder.tags_at(at)):
        raise NotAllowed(f"{product.name} does not go with: {product.excludes}")
    same = [holding for holding in holder.holdings if holding.product == product.id]
    if role == "addon" and not (product.repeatable or stacks) and any(holding.end > at for holding in same):
        raise NotAllowed(f"the {level} already has {product.name}")

    if product.kind == "top_up" and any(b.reason == "lapsed" and b.end > at for b in holder.blocks):
        raise NotAllowed("the line's cycle has ended: renew it first")
    if (most := product.max_per_cycle) and sum(h.start >= _round_at(holder, at)[0] for h in same) >= most:
        raise NotAllowed(f"at most {most} of {product.name} in a cycle")

    end = FOREVER if role == "addon" else at if role == "one_off" else _round_at(holder, at)[1]
    holder.holdings.append(Holding(product.id, at, end, role=role, params=params))
    # A one-off's amount must not stand in for the next one's.
    bound = holder.tariff.at(at).bound
    holder.params.set(at, {k: v for k, v in params.items() if product.kind != "one_off" or k in bound})


def _round_at(holder: Holder, at: int) -> tuple[int, int]:
    """The start and end of the cycle then, or of the period."""
    if cycle := holder.cycle_at(at):
        return cycle.start, cycle.end
    zone = holder.tariff.timezone
    return Period.at(at, zone).start(zone), Period.at(at, zone).end(zone)


def remove_extra(holder: Holder, order: Order, product: Product) -> None:
    for holding in reversed(holder.holdings):
        if holding.product == product.id and holding.role != "main" and holding.end > order.at:
            holding.stop(order.at, day_counts=True)
            for cycle in holder.cycles:
                if holding.role == "stacked" == cycle.role and cycle.start == holding.start:
                    cycle.stop(order.at, day_counts=True)
            return
    raise NotAllowed(f"there is no {product.name} to remove")


def drop_ineligible(holder: Holder, at: int) -> None:
    """Ends the add-ons whose requirements a change or a removal took away."""
    for holding in holder.holdings:
        if holding.role == "addon" and holding.end > at and _misfit(holder, holder.product(holding, at), at):
            holding.stop(at, day_counts=False)
            drop_ineligible(holder, at)
            return
