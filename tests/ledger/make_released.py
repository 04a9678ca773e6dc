"""Writes the workspace that test_released.py opens: `python -m tests.ledger.make_released`.

Run it once for each storage format, when that format is released, and keep the earlier files.
"""

import shutil
import tempfile
from pathlib import Path

from tasador.model.base import FORMAT_VERSION
from tasador.steps.ingest import compact
from tests.ledger.books import FLAT, LINE_B, LINE_C, Books, call

RELEASED = Path(__file__).parent / "released"


def build(root):
    """Leaves a credit to spend, a parked account, a withdrawn file, merged parts, a payment,
    an accepted doubt and a reissued invoice. Format 1 has none of the last three. From format 3 on,
    January is patched.
    """
    books = Books(root, accounts="A B C")
    books.write("tariffs/own/tariff.yaml", FLAT.replace("price: 10}", "price: ten}"))
    books.accounts("A,main,", "B,main,", "C,own,")
    books.usage(call("a", "01-10", 10), call("c", "01-10", 40, LINE_C), call("bad", "01-32", 1))
    books.usage(call("b", "01-10", 50, LINE_B), call("a", "01-10", 10), name="wrong.csv")
    books.close("2025-01")
    compact(books.store, fewest_parts=2)
    books.tasador("withdraw", "inbox/cdr/wrong.csv")
    books.usage(call("d", "02-10", 30), call("e", "03-10", 20), name="february.csv")
    books.drop("payments", "payment_id,account,paid_on,amount\np1,A,2025-02-20,7.50\n")
    books.drop("orders", "at,account,line,action,product\n2025-02-05,A,34600000009,resume,\n")
    books.close("2025-02")
    books.tasador("accept", "order_refused")
    books.tasador("reissue", "F-000004", "--reason", "A wrong address")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        build(Path(folder))
        archive = shutil.make_archive(str(RELEASED / f"format-{FORMAT_VERSION}"), "zip", folder)
    print(archive)
