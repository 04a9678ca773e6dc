"""`live_quota_step`. Quotas are 1,000 B and then 500 B, so a step of 10% is 100 B at first."""

from copy import deepcopy
from decimal import Decimal

import pytest

from tasador.errors import Refusal
from tasador.intake.settings import read_settings
from tasador.live.lag.backlog import BACKLOGS, exact_record
from tasador.model.money import TICKS
from tasador.steps.meter import meter_shard, rebuild
from tasador.steps.meter.setup import load_setup
from tasador.steps.meter.shard import Meter
from tests.live.test_meter import data
from tests.live.test_spend_limits import LINE, OTHER, TARIFF, call
from tests.live.world import DAY, HOUR, World


@pytest.fixture
def world(tmp_path):
    """The line's item says 0 B, and it has used 60."""
    world = World(tmp_path, step="10%")
    world.order((0, LINE, "activate", "daily"))
    world.meter(DAY)
    world.use(data(HOUR, 60))
    assert world.meter().written == 0
    return world


@pytest.fixture
def priced(tmp_path):
    world = World(tmp_path, shards=2, step="10%")
    world.write("tariffs/quotas/tariff.yaml", TARIFF)
    world.order((0, LINE, "activate", "plain"), (0, OTHER, "activate", "plain"))
    world.meter(DAY)
    return world


def states(world, line):
    return world.state(line), exact_record(world.store, world.live, line).state


def used(world):
    """By the item, and exactly."""
    return tuple(state.quotas[0].used for state in states(world, LINE))


def charges(world, line=LINE):
    return tuple(state.spend.charges // TICKS for state in states(world, line))


def backlogs(world):
    return [listed.key for listed in world.store.list(BACKLOGS)]


def test_an_item_is_written_at_each_step_and_at_each_threshold(world):
    seen = []
    for hour, size in enumerate((30, 10, 690, 10, 10), 2):
        world.use(data(hour * HOUR, size))
        done = world.meter()
        seen.append((*used(world), done.recalculated, len(backlogs(world)), world.actions()))
    assert seen == [
        (0, 90, 0, 1, []),
        (100, 100, 0, 0, []),
        (790, 790, 0, 0, []),
        (800, 800, 0, 0, ["quota_80"]),
        (800, 810, 0, 1, []),
    ]


def test_charges_lag_by_a_share_of_the_limit_or_else_until_they_double(priced):
    priced.order((0, OTHER, "set", "", "spend_limit=50"))
    seen = []
    for hour, minutes in enumerate((8, 4, 1, 3), 1):
        priced.use(call(hour * HOUR, minutes), call(hour * HOUR + 1, minutes, OTHER))
        priced.meter()
        seen.append((charges(priced), charges(priced, OTHER)))
    assert seen == [((8, 8), (8, 8)), ((8, 12), (8, 12)), ((8, 13), (13, 13)), ((16, 16), (13, 16))]


def test_a_new_limit_on_an_account_counts_what_other_shards_have_yet_to_write(priced):
    for hour, minutes in ((1, 6), (2, 4)):
        priced.use(call(hour * HOUR, minutes), call(hour * HOUR + 1, minutes, OTHER))
        priced.meter()
    assert charges(priced) == charges(priced, OTHER) == (6, 10)
    priced.order((DAY, "", "set", "", "spend_limit=20"))
    meter_shard(priced.store, priced.live, 0, priced.now)
    assert priced.actions() == ["spend_80", "spend_100", "suspend", "suspend", "suspend"]
    priced.use(call(3 * HOUR, 1), call(3 * HOUR + 1, 1, OTHER))
    priced.meter()
    assert charges(priced) == charges(priced, OTHER) == (11, 11)
    assert (priced.actions(), backlogs(priced)) == ([], [])


def test_without_the_setting_every_item_catches_up(world):
    world.set_step(None)
    assert (world.meter().recalculated, used(world), backlogs(world)) == (0, (60, 60), [])


@pytest.mark.parametrize("damage", [None, (b"{", b"["), (LINE.encode(), OTHER.encode())])
def test_a_lost_or_damaged_backlog_has_its_shard_rebuilt(world, damage):
    [key] = backlogs(world)
    world.store.put(key, world.store.get(key).replace(*damage)) if damage else world.store.delete(key)
    assert exact_record(world.store, world.live, LINE) is None
    world.use(data(2 * HOUR, 740))
    assert (world.meter().recalculated, used(world), world.actions()) == (1, (800, 800), ["quota_80"])


def test_a_restored_table_misses_no_record(world):
    earlier = deepcopy(world.live)
    world.use(data(2 * HOUR, 10))
    world.meter()
    world.live = earlier
    world.meter()
    assert used(world) == (70, 70)


def test_a_rebuild_that_was_overtaken_does_not_undo_the_backlog(world):
    slow = Meter(world.store, world.live, load_setup(world.store), world.now, deadline=float("inf"))
    cursor = slow.start_over(0, world.live.cursor(0))
    world.meter()
    world.use(data(2 * HOUR, 10))
    world.meter()
    with pytest.raises(OSError):
        slow.run_pass(cursor)
    assert used(world) == (60, 70)
    assert (rebuild(world.store, world.live, world.now).actions, used(world)) == (0, (70, 70))


def step_of(text):
    return read_settings(f"timezone: UTC\nlive_quota_step: {text}\n".encode()).live_quota_step


def test_the_step_is_a_percentage_or_a_fraction():
    assert [step_of(text) for text in ("10%", "2.5 %", "0.1", "100%")] == [
        Decimal(share) for share in ("0.1", "0.025", "0.1", "1")
    ]


@pytest.mark.parametrize("text", ["10", "1", "0%", "-5%", "101%", "nan", "often", "[10%]"])
def test_any_other_step_is_refused(text):
    with pytest.raises(Refusal, match=r"live_quota_step.*such as 10%"):
        step_of(text)
