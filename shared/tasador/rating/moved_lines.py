"""Finds the moved lines that make an account without a pool wait for settlement too."""

from collections.abc import Callable

from tasador.sql.database import Database


def moved_with_pools(db: Database, orders: str, is_pooled: Callable[[str], bool]) -> dict[str, list[str]]:
    """The lines that were moved and have an order of an account with a pool, each with all its accounts."""
    moved = db.rows(
        f"""select line, list(distinct account) from {orders}
            where line in (select line from {orders} where action = 'move') group by line"""
    )
    return {line: accounts for line, accounts in moved if any(map(is_pooled, accounts))}
