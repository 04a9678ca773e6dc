"""A late order reaches every line that depends on it. PATCH_EVERY_ORDER=1 tries all, and not only these."""

import os
from decimal import Decimal

import pytest

from tasador.model.period import Period
from tasador.storage.ledger import Ledger
from tests.ledger.patching.comparing import close_both_ways
from tests.scale import tied

TYING = (",move,", "2025-01-01,seats", ",Gold,", ",add,Half", ",from=")
ORDERS = [o for o in tied.ORDERS if os.environ.get("PATCH_EVERY_ORDER") or any(word in o for word in TYING)]


@pytest.mark.parametrize("order", ORDERS)
def test_a_late_order_and_its_withdrawal_are_patched_as_in_full(tmp_path, monkeypatch, order):
    monkeypatch.setattr(tied, "ORDERS", [other for other in tied.ORDERS if other != order])
    books = tied.tied_books(tmp_path / "books")
    books.commit("2025-01")
    books.orders(order, name="late.csv")
    assert "2025-01" in close_both_ways(books, "2025-02")
    january = Ledger(books.store).standings(Period.parse("2025-01"))
    nets = {account: sum(net for _, net in january[account].nets) for account in tied.NETS}
    assert nets == {account: Decimal(net) for account, net in tied.NETS.items()}
    books.tasador("withdraw", "inbox/orders/late.csv")
    assert "2025-01" in close_both_ways(books, "2025-03")
