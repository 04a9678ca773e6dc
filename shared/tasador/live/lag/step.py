"""Which changes of a line are too small to be worth a write to the live table."""

from decimal import Decimal

from tasador.live.table import LineRecord
from tasador.rating.state import LineState, Quota
from tasador.rating.state.model import Spend


def can_wait(item: LineRecord, new: LineRecord) -> bool:
    """Whether `new` differs from the table's item only in counts that have moved by less than its step."""
    if new.step is None or item.state is None or new.state is None:
        return False
    # The backlog overrules an item only from a later position.
    if new.position <= item.position:
        return False
    free = {"state": new.state, "checkpoint": new.checkpoint, "position": new.position, "at": new.at}
    return item.model_copy(update=free) == new and _is_close(item.state, new.state, new.step)


def _is_close(old: LineState, new: LineState, step: Decimal) -> bool:
    return (
        old.model_copy(update={"quotas": new.quotas, "spend": new.spend}) == new
        and len(old.quotas) == len(new.quotas)
        and all(_quota_is_close(*pair, step) for pair in zip(old.quotas, new.quotas, strict=True))
        and _spend_is_close(old.spend, new.spend, step)
    )


def _quota_is_close(old: Quota, new: Quota, step: Decimal) -> bool:
    if old.used == new.used:
        return old == new
    counted = old.model_copy(update={"used": new.used, "remaining": new.remaining})
    return counted == new and abs(new.used - old.used) < step * new.size


def _spend_is_close(old: Spend | None, new: Spend | None, step: Decimal) -> bool:
    if old is None or new is None or old.charges == new.charges:
        return old == new
    # With no limit there is no size to take a share of, so the charges may double or halve.
    room = min(old.charges, new.charges) if new.limit is None else step * new.limit
    return old.model_copy(update={"charges": new.charges}) == new and abs(new.charges - old.charges) < room
