"""`daily_spend_alert` at the edge of a period. A call costs 1 a minute, and April starts at APRIL."""

import json
import random
from decimal import Decimal

import pytest

from tasador.cli import run
from tasador.errors import Refusal
from tasador.intake.settings import read_settings
from tasador.model.money import TICKS
from tasador.steps.meter import find_line
from tests.live.test_spend_limits import LINE, TARIFF, call
from tests.live.world import DAY, HOUR, START, World, usage_csv

APRIL = 4 * DAY


def watched(root, product="plain", step="", zone="America/Mexico_City", alert=100):
    world = World(root)
    world.write("tariffs/quotas/tariff.yaml", TARIFF.replace("America/Mexico_City", zone))
    world.write("settings.yaml", f"timezone: {zone}\nshards: 1\ndaily_spend_alert: {alert}\n{step}")
    world.order((0, LINE, "activate", product))
    return world


def calculated(world):
    return find_line(world.store, LINE, None, world.now).state


@pytest.mark.parametrize("step", ["", "live_quota_step: 100%"])
def test_the_meter_counts_24_hours_across_the_edge(tmp_path, step):
    world = watched(tmp_path, step=step)
    world.use(call(APRIL - 24 * HOUR, 5), *(call(APRIL - HOUR + n, 10) for n in range(9)))
    world.meter(APRIL - 60)
    world.meter(APRIL)
    assert world.actions() == []
    world.use(*(call(APRIL + HOUR + n, 10) for n in range(9)))
    assert world.meter(APRIL + 2 * HOUR).recalculated == 0
    [action] = world.live.published
    assert (action.type, action.spend["surge"], action.spend["charges"]) == ("spend_24h", "180.00", "90.00")
    assert world.state(LINE) == calculated(world)


def test_the_last_file_of_a_period_raises_its_alert_once_the_period_is_over(tmp_path):
    world = watched(tmp_path)
    world.meter(APRIL)
    world.use(call(APRIL - 3 * HOUR, 101))
    world.meter(APRIL + 600)
    assert (world.actions(), world.state(LINE).spend.charges) == (["spend_24h"], 0)
    world.meter(APRIL + 30 * DAY)
    assert (world.actions(), world.state(LINE).spend.surge) == ([], None)


def test_a_folder_lists_the_alert_whichever_file_comes_last(tmp_path, capsys):
    world = watched(tmp_path)
    world.use(call(APRIL + HOUR, 90))
    world.write("inbox/cdr/late.csv", usage_csv([call(APRIL - HOUR, 90)]))
    for command in ("ingest", "status"):
        assert run([command, world.store.location, "--json"]) == 0
        [alert] = json.loads(capsys.readouterr().out)["spend_alerts"]
        assert (alert["period"], alert["charges"]) == ("2025-04", "180.00")
    assert run(["status", world.store.location]) == 0
    assert "180.00 MXN in the 24 hours before 2025-04-01T02:00:00-06:00" in capsys.readouterr().out


def test_an_amount_that_may_be_a_thousand_is_refused_unless_a_close_has_kept_it():
    def alert(text, **options):
        return read_settings(
            f"timezone: UTC\ndaily_spend_alert: {text}\n".encode(), **options
        ).daily_spend_alert

    for text in ("1.000", "1,000", "'250.500'"):
        with pytest.raises(Refusal, match=r"settings.yaml.*2.*daily_spend_alert: .* is ambiguous"):
            alert(text)
    assert [alert("1000"), alert("20.50"), alert("1.000", is_snapshot=True)] == [1000, Decimal("20.5"), 1]


def test_each_side_of_the_edge_has_its_own_allowances_tiers_and_passes(tmp_path):
    world = watched(tmp_path, "mixed", alert=1)
    data = [(f"d{at}", LINE, "data", at, 300) for at in (HOUR, APRIL - HOUR, APRIL + HOUR)]
    world.use(call(HOUR, 2), call(APRIL - HOUR, 5), call(APRIL + HOUR, 5), *data)
    world.meter(APRIL + DAY)
    # March: 5 minutes, a pass, and 3 x 1 of data. April: 3 minutes, a pass, and 2 x 2 + 1 of data.
    assert Decimal(world.state(LINE).spend.surge) / TICKS == (5 + 3 + 3) + (3 + 3 + 5)


def test_each_side_of_the_edge_has_its_own_pool(tmp_path):
    world = watched(tmp_path, alert=1)
    world.order((1, "", "add", "pool"), (1, "", "set", "", "spend_limit=500"))
    world.use(call(HOUR, 25), call(APRIL - HOUR, 20), call(APRIL + HOUR, 40))
    world.meter(APRIL + DAY)
    assert world.state(LINE).spend.surge == ((25 + 20 - 30) + (40 - 30)) * TICKS


@pytest.mark.parametrize("zone", ["America/Mexico_City", "Asia/Kolkata"])
def test_checkpoints_give_the_sums_of_the_last_24_hours(tmp_path, zone):
    world, chance, calls = watched(tmp_path, zone=zone, alert=1), random.Random(zone), {}
    for since in range(APRIL - 36 * HOUR, APRIL + 36 * HOUR, 12 * HOUR):
        new = {at: chance.randint(2, 9) for at in range(since + 600, since + 12 * HOUR, HOUR // 2)}
        calls |= new
        world.use(*(call(at, minutes) for at, minutes in new.items()))
        assert world.meter(since + 12 * HOUR).recalculated == (calls == new)
        spend = world.state(LINE).spend
        expected = sum(minutes for at, minutes in calls.items() if at >= since - 12 * HOUR)
        assert (spend.surge, spend.surge_at) == (expected * TICKS, START + since + 11 * HOUR)
    assert world.state(LINE) == calculated(world)
