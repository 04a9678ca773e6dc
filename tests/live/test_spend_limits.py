"""Spend limits. A call costs 1 a minute, and START is four days before the end of March."""

import json
from decimal import Decimal

import pytest

from tasador.cli import run
from tasador.cli.commands.books.status import status
from tasador.cli.commands.inputs.ingest import ingest
from tasador.live.account_limits import AccountLimits
from tasador.live.view import line_text, line_view
from tasador.model.money import TICKS
from tasador.model.records.shards import EVERY_LINE, slot_of
from tasador.rating.state import line_states
from tasador.steps.inputs import load_inputs, open_session
from tasador.steps.meter import line as line_step
from tests.live.world import DAY, HOUR, START, World, usage_csv

LINE = "525500000001"
OTHER = next(n for n in map(str, range(525500000002, 525500000099)) if (slot_of(n) - slot_of(LINE)) % 2)
TARIFF = """
name: Priced
currency: MXN
timezone: America/Mexico_City
numbering: {country: MX, calling_code: 52, national_digits: 10}
taxes: {standard: [{name: IVA, rate: 16%}]}
products:
  plain:
    rates: [{id: plain/calls, match: {service: voice}, per: 1 min, price: 1}]
  pool:
    kind: addon
    level: account
    allowances: [{id: pool/minutes, name: Pool, match: {service: voice}, quantity: 30 min}]
  mixed:
    allowances: [{id: mixed/free, name: Free, match: {service: voice}, quantity: 2 min}]
    rates:
      - {id: mixed/calls, match: {service: voice}, per: 1 min, price: 1.16, tax_included: true, cap: 11.6}
      - {id: mixed/pass, layer: pass, match: {service: data}, once_per: day, price: 3}
      - id: mixed/data
        match: {service: data}
        per: 100 B
        tiers: {mode: graduated, of: account, steps: [{up_to: 200 B, price: 2}, {price: 1}]}
"""


@pytest.fixture
def world(tmp_path):
    world = World(tmp_path)
    world.write("tariffs/quotas/tariff.yaml", TARIFF)
    return world


def call(at, minutes, line=LINE):
    return f"c{at}", line, "voice", at, "", minutes * 60, "", "", "+525511112222"


def charges(world, line=LINE):
    return Decimal(world.state(line).spend.charges) / TICKS


def assert_as_recalculated(world, alert=None):
    live = world.live_states()
    with open_session(load_inputs(world.store)) as session:
        index = session.subscription_index
        assert live == line_states(index, session.usage, list(live), world.now, EVERY_LINE, alert)


def test_a_line_is_warned_suspended_and_restored(world):
    world.order((0, LINE, "activate", "plain", "spend_limit=20"))
    first = world.use(*(call(HOUR + n, 2) for n in range(8)))
    world.meter(DAY)
    assert (world.actions(), charges(world)) == (["spend_80"], 16)
    world.use(call(2 * HOUR, 4))
    assert world.meter().recalculated == 0
    assert (world.actions(), world.state(LINE).reason) == (["spend_100", "suspend"], "spend_limit")
    world.send_again(first)
    late = world.use(call(60, 5))
    world.order((3 * HOUR, LINE, "set", "", "spend_limit=100"), (4 * HOUR, LINE, "set", "", "spend_limit=x"))
    world.meter()
    assert (world.actions(), charges(world)) == (["restore"], 25)
    world.withdraw(late)
    world.meter()
    assert charges(world) == 20
    world.meter(4 * DAY)
    assert charges(world) == 0
    assert_as_recalculated(world)


def test_an_account_adds_up_lines_in_different_shards(world):
    world.set_shards(2)
    world.order(
        (0, LINE, "activate", "plain"), (0, OTHER, "activate", "plain"), (0, "", "set", "", "spend_limit=10")
    )
    world.use(call(HOUR, 4), call(HOUR, 4, OTHER))
    world.meter(DAY)
    assert [(a.line, a.type, a.spend["charges"]) for a in world.live.published] == [("", "spend_80", "8.00")]
    world.actions()
    last = world.use(call(2 * HOUR, 2))
    world.meter()
    assert world.actions() == ["spend_100", "suspend", "suspend", "suspend"], "the account, then each line"
    assert_as_recalculated(world)
    world.withdraw(last)
    world.meter()
    assert world.actions() == ["restore"] * 3

    world.use(call(3 * HOUR, 3))
    world.order((4 * HOUR, LINE, "deactivate"))
    world.meter()
    assert world.state(OTHER).reason == "spend_limit", "a line that has left still counts"
    assert_as_recalculated(world)
    world.meter(4 * DAY)
    assert world.state(OTHER).state == "active"
    assert_as_recalculated(world)


def test_a_line_suspended_by_its_account_shows_the_total_and_when_that_ends(world, capsys, monkeypatch):
    world.order(
        (0, LINE, "activate", "plain"), (0, OTHER, "activate", "plain"), (0, "", "set", "", "spend_limit=50")
    )
    world.use(call(HOUR, 30), call(HOUR, 21, OTHER))
    assert run(["line", world.store.location, LINE, "--at", "2025-03-29T00:00"]) == 0
    printed = capsys.readouterr().out
    assert "50.00 for the account's lines together, which have used 51.00" in printed
    assert "Lifted   at 2025-04-01T00:00:00-06:00" in printed
    world.meter(DAY)
    monkeypatch.setattr("tasador.live.dynamo.live_of", lambda _: world.live)
    found = line_step._read_live(world.store, LINE)
    assert (len(found), found.account_spend.charges) == (3, 51 * TICKS)


def test_what_a_pool_covers_is_no_charge(world):
    world.set_shards(2)
    world.order(
        (0, LINE, "activate", "plain", "spend_limit=10"),
        (0, OTHER, "activate", "plain"),
        (0, "", "add", "pool"),
    )
    world.use(call(2 * HOUR, 25))
    world.meter(DAY)
    assert (world.actions(), charges(world)) == ([], 0)
    world.use(call(HOUR, 20, OTHER))
    world.meter()
    world.meter()
    assert (world.actions(), charges(world)) == (["spend_80", "spend_100", "suspend"], 25 - (30 - 20))
    assert_as_recalculated(world)


def test_a_line_that_moves_leaves_its_charges_behind(world):
    world.write("accounts.csv", "account,name,tariff,group\nA,One,quotas,\nB,Two,quotas,\n")
    world.order(
        (0, LINE, "activate", "plain"), (0, OTHER, "activate", "plain"), (0, "", "set", "", "spend_limit=10")
    )
    world._ingest("orders", f"at,account,line,action\n{START + DAY},B,{LINE},move\n")
    world.use(call(HOUR, 9), call(DAY + HOUR, 5))
    world.meter(2 * DAY)
    world.use(call(DAY + 2 * HOUR, 1, OTHER), call(DAY + 2 * HOUR, 2))
    world.meter()
    assert (charges(world), world.state(LINE).state, world.state(OTHER).state) == (7, "active", "suspended")
    assert_as_recalculated(world)


def test_a_line_that_moves_with_its_limit_draws_on_the_new_accounts_pool(world):
    world.write("accounts.csv", "account,name,tariff,group\nA,One,quotas,\nB,Two,quotas,\n")
    world.order((0, LINE, "activate", "mixed", "spend_limit=10"))
    orders = f"{START},B,,add,pool\n{START + DAY},B,{LINE},move,\n"
    world._ingest("orders", f"at,account,line,action,product\n{orders}")
    world.use(call(HOUR, 1), call(DAY + HOUR, 34))
    world.meter(2 * DAY)
    # One of the line's own 2 minutes is left, and the pool has 30.
    assert (charges(world), world.state(LINE).state, world.state(LINE).spend.estimated) == (3, "active", ())
    assert_as_recalculated(world)


def test_a_crash_before_the_account_is_added_up_loses_nothing(world, monkeypatch):
    world.order((0, LINE, "activate", "plain"), (0, "", "set", "", "spend_limit=10"))
    world.use(call(2 * DAY, 10))
    world.meter(DAY)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(AccountLimits, "_settle", lambda *_: 1 / 0)
        world.meter(3 * DAY)
    world.meter()
    assert world.state(LINE).reason == "spend_limit"


def test_tiers_passes_caps_and_prices_with_tax_count(world):
    world.order((0, LINE, "activate", "mixed"))
    data = [(f"d{n}", LINE, "data", 3 * HOUR + n * 4 * HOUR, 100) for n in range(9)]
    world.use(call(HOUR, 5), call(2 * HOUR, 60), *data[:8])
    world.meter(2 * DAY)
    world.use(data[8])
    assert world.meter().recalculated == 0
    # 3 minutes past the allowance, a call at its cap of 10 net, two passes, and 2 x 2 + 7 x 1 of data.
    assert charges(world) == 3 + 10 + 6 + 11
    text = "\n".join(line_text(line_view(world.state(LINE), world.now) | {"source": "live"}))
    assert "30.00 MXN" in text and "an estimate: tiers" in text
    assert_as_recalculated(world)


def test_a_surge_is_announced_once_and_printed_on_a_folder(world, capsys):
    world.write("settings.yaml", "timezone: America/Mexico_City\nshards: 1\ndaily_spend_alert: 10\n")
    world.order((0, LINE, "activate", "plain", "spend_limit=25"))
    world.use(call(0, 9), *(call(DAY + n * HOUR, 1) for n in range(10)))
    world.meter(2 * DAY)
    assert world.actions() == []
    for hour, expected in ((11, ["spend_80", "spend_24h"]), (12, [])):
        world.use(call(DAY + hour * HOUR, 1))
        assert (world.meter().recalculated, world.actions()) == (0, expected)
    assert_as_recalculated(world, Decimal(10))

    world.write(
        "inbox/cdr/more.csv",
        world.store.get(world.keys[-1]).decode().replace(",60,", ",600,").replace("\nc", "\nx"),
    )
    ingest(world.store.location)
    printed = capsys.readouterr().out
    assert f"line {LINE} of account A used 31.00 MXN in 2025-03, and is suspended" in printed
    status(world.store.location, as_json=True)
    alerts = json.loads(capsys.readouterr().out)["spend_alerts"]
    found = [(alert["type"], alert["charges"]) for alert in alerts]
    assert found == [("spend_100", "31.00"), ("spend_24h", "22.00")]


def test_ingest_says_when_it_cannot_check_the_limits(world, capsys):
    world.order((0, LINE, "activate", "plain", "spend_limit=25"))
    world.write("accounts.csv", "name\nNo id\n")
    world.write("inbox/cdr/calls.csv", usage_csv([call(HOUR, 30)]))
    ingest(world.store.location)
    printed = capsys.readouterr()
    assert "1 stored" in printed.out and "Spend limits were not checked" in printed.err


def test_an_item_without_charges_is_read_and_recalculated_once(world):
    world.order((0, LINE, "activate", "plain"))
    world.use(*(call(HOUR + n, 1) for n in range(8)))
    world.meter(DAY)
    record = world.live.records([LINE])[LINE]
    state, checkpoint = (
        record.state.model_copy(update={"spend": None}),
        record.checkpoint.model_copy(update={"spent": None}),
    )
    world.live.save(record.model_copy(update={"state": state, "checkpoint": checkpoint}))
    assert "spend" not in world.live.lines[LINE] and world.state(LINE) == state
    world.use(call(2 * HOUR, 1))
    assert (world.meter().recalculated, charges(world)) == (1, 9)
