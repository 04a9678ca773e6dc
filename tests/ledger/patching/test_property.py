"""A patch gives what a full recalculation gives, whatever changes. PATCH_SEEDS runs more seeds."""

import json
import os
from random import Random

import pytest

from tasador.model.period import Period
from tasador.steps import calculation
from tasador.steps.close.plan import batches
from tests.ledger.books import Books
from tests.ledger.patching.comparing import close_both_ways
from tests.model import engine
from tests.model.generating.case import Case

SEEDS = range(int(os.environ.get("FIRST_PATCH_SEED", 0)), int(os.environ.get("PATCH_SEEDS", 2)))
ORDERS_HEADER = "at,account,line,action,product,params\n"


class Story:
    """A random tariff's orders and usage, a few of which come late, twice, altered or not at all."""

    def __init__(self, root, seed):
        self.dice, self.case = Random(f"patches {seed}"), Case(seed)
        self.books = Books.at(root)
        self.books.write("settings.yaml", f"timezone: {self.case.tree['timezone']}\nlanguage: en\n")
        for name, text in engine.tariff_files(self.case).items():
            for tariff in ("one", "two"):
                self.books.write(f"tariffs/{tariff}/{name}", text)
        self.groups = {account: self.dice.choice(["", "", "g"]) for account in self.case.accounts}
        self.write_accounts()
        self.orders = engine.order_rows(self.case).splitlines(keepends=True)
        self.late_orders = self.held_back(self.orders, 2)
        self.usage = list(self.case.usage)
        self.late_usage = self.held_back(self.usage, 12)
        self.withdrawable = []
        self.send_orders(self.held_back(self.orders, 1))
        self.send_usage(self.held_back(self.usage, 2))
        self.books.drop("orders", ORDERS_HEADER + "".join(self.orders))
        self.books.drop("cdr", engine.usage_table(self.case, self.usage))

    def held_back(self, rows, count):
        return [rows.pop(self.dice.randrange(len(rows))) for _ in range(min(count, len(rows)))]

    def write_accounts(self):
        self.books.accounts(*(f"{a},{'one' if a == 'A' else 'two'},{g}" for a, g in self.groups.items()))

    def send(self, kind, text):
        name = f"{self.dice.getrandbits(32)}.csv"
        self.books.drop(kind, text, name)
        self.withdrawable.append(f"inbox/{kind}/{name}")

    def send_usage(self, records):
        self.send("cdr", engine.usage_table(self.case, records))

    def send_orders(self, rows):
        self.send("orders", ORDERS_HEADER + "".join(rows))

    def change_something(self):
        changes = [self.usage_comes] * 4 + [self.order_comes, self.copy_comes, self.file_goes] * 2
        changes += [self.stranger_calls, self.orders_repeat, self.group_changes, self.tariff_changes]
        for change in self.dice.sample(changes, self.dice.randint(1, 2)):
            change()

    def usage_comes(self):
        self.send_usage(self.held_back(self.late_usage, self.dice.randint(1, 2)))

    def order_comes(self):
        if self.late_orders:
            self.send_orders(self.held_back(self.late_orders, 1))

    def copy_comes(self):
        record = self.dice.choice([one for one in self.usage if one.get("duration_s")])
        self.send_usage([record | {"duration_s": int(record["duration_s"]) + self.dice.choice([-1, 0, 60])}])

    def stranger_calls(self):
        self.send_usage([self.dice.choice(self.usage) | {"line": "34699999999"}])

    def orders_repeat(self):
        self.send_orders(self.dice.sample(self.orders, len(self.orders)))

    def file_goes(self):
        self.books.tasador("ingest")
        for key in self.held_back(self.withdrawable, 1):
            self.books.tasador("withdraw", key)

    def group_changes(self):
        self.groups["B"] = "" if self.groups["B"] else "g"
        self.write_accounts()

    def tariff_changes(self):
        fee = self.dice.choice(self.case.tree["products"]["flat"]["fees"])
        fee["price"] = str(self.dice.randint(1, 30))
        self.books.write("tariffs/two/tariff.yaml", json.dumps(self.case.tree))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_patch_gives_what_a_full_recalculation_gives(tmp_path, monkeypatch, seed):
    monkeypatch.setattr(calculation, "LINES_PER_TASK", 3 if seed % 2 else 100)
    monkeypatch.setattr(batches, "ACCOUNTS_PER_BATCH", 1 if seed % 3 else 100)
    story = Story(tmp_path / "books", seed)
    first = Period.parse(story.case.months[0])
    story.books.commit(str(first))
    patches = []
    for month in (1, 2):
        story.usage_comes()
        story.change_something()
        reassign = story.dice.choice([(), (), ("B",)])
        patches += close_both_ways(story.books, str(first.plus(month)), reassign=reassign)
    assert patches
