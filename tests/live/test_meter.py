"""What the meter reads, writes and says. Quotas are 1,000 B, then 500 B at low speed, for seven days."""

import shutil
from copy import deepcopy

import pytest

from tasador.steps.meter import meter_shard, rebuild, setup
from tasador.steps.meter import shard as meter
from tests.live.memory import MemoryLive
from tests.live.world import DAY, HOUR, START, TARIFF, World

LINE, OTHER = "525500000001", "525500000002"


@pytest.fixture(scope="module")
def activated(tmp_path_factory):
    world = World(tmp_path_factory.mktemp("activated"))
    world.order((0, LINE, "activate", "daily", "cell=home"), (0, OTHER, "activate", "daily"))
    world.meter(DAY)
    return world


@pytest.fixture
def world(activated, tmp_path):
    shutil.copytree(activated.store.location, tmp_path, dirs_exist_ok=True)
    world = World(tmp_path)
    world.live, world.keys, world.now = deepcopy(activated.live), list(activated.keys), activated.now
    return world


def data(at, size, line=LINE, session="", cell="home"):
    return f"r{at}", line, "data", at, size, "", session, cell


def used(world, line=LINE):
    return next(quota.used for quota in world.state(line).quotas if quota.name == "Data")


def test_new_records_need_no_stored_ones(world):
    world.use(*(data(HOUR + n, 1, session="s") for n in range(200)))
    writes = world.live.writes
    world.meter()
    assert (used(world), world.live.writes - writes) == (200, 2), "the line and the cursor"

    for part in list(world.store.list("usage/")):
        world.store.delete(part.key)
    # One is a little out of order and one is a repeat. The session's 203 B are rounded once, to 210.
    world.use(
        data(2 * HOUR, 1, session="s"),
        ("x", *data(HOUR + 197, 2, session="s")[1:]),
        data(HOUR + 199, 1, session="s"),
    )
    assert (world.meter().recalculated, used(world)) == (0, 210)


def test_only_the_line_with_an_old_record_is_recalculated(world):
    world.use(*(data(HOUR + n, 10, line) for n in range(10) for line in (LINE, OTHER)))
    world.meter()
    world.use(data(60, 10), data(2 * HOUR, 20, OTHER))
    done = world.meter()
    assert (done.lines, done.recalculated, used(world), used(world, OTHER)) == (2, 1, 110, 120)


def test_a_record_dated_in_the_future_counts_when_its_time_comes(world):
    world.use(data(2 * DAY, 1000))
    world.meter()
    assert (used(world), world.meter(2 * DAY - 1).lines, world.actions()) == (0, 0, [])
    assert (world.meter(2 * DAY).lines, world.actions()) == (1, ["quota_80", "quota_100", "throttle"])


def test_a_withdrawn_file_restores_the_line(world):
    key = world.use(data(HOUR, 1000))
    world.meter()
    world.withdraw(key)
    world.meter()
    assert (used(world), world.actions()) == (0, ["quota_80", "quota_100", "throttle", "restore"])


def test_a_withdrawn_activation_ends_service(world):
    world.withdraw(world.keys[0])
    world.meter()
    assert (world.live_states(), world.actions()) == ({}, ["deactivate", "deactivate"])


def test_an_order_on_the_account_reaches_its_lines(world):
    world.use(data(HOUR, 1500))
    world.meter()
    assert world.actions() == ["quota_80", "quota_100", "quota_80", "quota_100", "suspend"]
    world.order((DAY, "", "set", "", "when_exhausted=captive_portal"))
    world.meter()
    assert world.actions() == ["captive_portal"]


def test_voice_is_barred_until_the_next_cycle(world):
    world.use(("call", LINE, "voice", HOUR, "", 541, "", "home", "+525511112222"))
    world.meter()
    assert world.actions() == ["quota_80", "quota_100", "bar_voice"]
    world.meter(7 * DAY)
    assert world.actions() == ["unbar_voice"]


def test_traffic_from_the_wrong_place_suspends_until_an_order_lifts_it(world):
    world.use(data(HOUR, 10, cell="away"), *(data(2 * HOUR + n, 10) for n in range(8)))
    world.meter()
    world.meter(8 * DAY)
    assert (world.actions(), world.state(LINE).reason) == (["wrong_cell"], "wrong_cell")
    world.order((8 * DAY, LINE, "set", "", "cell=away;imei=111"))
    world.meter()
    assert world.actions() == ["restore"]
    world.write(
        "inbox/cdr/router.csv",
        f"line,service,started_at,bytes,cell,imei\n{LINE},data,{world.now},1,away,222\n",
    )
    world.send_again("inbox/cdr/router.csv")
    world.meter()
    assert world.actions() == ["wrong_router"]


def test_a_faulty_tariff_cuts_nobody_off_and_its_mending_is_noticed(world):
    world.write("tariffs/quotas/tariff.yaml", TARIFF.replace("1000 B", "lots"))
    world.use(data(HOUR, 600))
    assert (world.meter().faulty, world.state(LINE).state, world.actions()) == (2, "active", [])
    world.write("tariffs/quotas/tariff.yaml", TARIFF.replace("1000 B", "700 B"))
    assert (world.meter().faulty, used(world), world.actions()) == (0, 600, ["quota_80"])


def test_a_new_account_rewrites_no_other_line(world):
    world.write("accounts.csv", "account,name,tariff,group\nA,Customer,quotas,\nB,Another,quotas,\n")
    done = world.meter()
    assert (done.lines, done.recalculated, done.written) == (2, 0, 0)


def test_accounts_are_read_again_only_when_their_file_has_changed(world, monkeypatch):
    first, load_accounts, readings = world.store.get("accounts.csv"), setup.load_accounts, []

    def load_after_an_upload(store):
        if not readings:
            store.put("accounts.csv", first + b"B,Another,quotas,\n")
        readings.append(store)
        return load_accounts(store)

    monkeypatch.setattr(setup, "load_accounts", load_after_an_upload)
    assert [list(setup.load_setup(world.store).accounts) for _ in range(2)] == [["A", "B"]] * 2
    assert len(readings) == 2, "the reading that the upload overtook, and one more"
    world.store.put("accounts.csv", first)
    assert list(setup.load_setup(world.store).accounts) == ["A"]


def test_a_line_is_activated_when_its_order_falls_due(world):
    world.order((2 * DAY, "3", "activate", "daily"))
    world.use(data(HOUR, 10, "nobody"))
    world.meter()
    assert (world.state("3"), "nobody" in world.live.lines) == (None, False)
    world.meter(2 * DAY)
    assert world.state("3").state == "active"


def test_cycles_renew_after_the_number_of_shards_changes(world):
    for shards in (2, 1, 2):
        world.set_shards(shards)
        world.meter()
    assert world.meter(7 * DAY).lines == 2
    assert {state.cycle_start for state in world.live_states().values()} == {world.now}


def test_a_line_that_falls_due_in_its_old_shard_keeps_its_usage(tmp_path):
    world, lines = World(tmp_path), [str(525500000000 + n) for n in range(4)]
    world.order(*((0, line, "activate", "daily") for line in lines))
    world.order(*((2 * HOUR, line, "suspend") for line in lines))
    world.use(*(data(60, 300, line) for line in lines))
    world.meter(HOUR)
    world.set_shards(4)
    # An edited tariff voids the checkpoints, so the stored usage is read.
    world.write("tariffs/quotas/tariff.yaml", TARIFF + "# Edited.\n")
    meter_shard(world.store, world.live, 0, START + 3 * HOUR)
    assert [(world.state(line).state, used(world, line)) for line in lines] == [("suspended", 300)] * 4


def test_a_call_out_of_time_stops_and_the_next_goes_on(world, monkeypatch):
    monkeypatch.setattr(meter, "LINES_PER_BATCH", 1)
    world.use(data(HOUR, 10), data(HOUR, 20, OTHER))
    assert [world.meter(budget_s=0)[::5] for _ in range(3)] == [(1, True), (1, True), (0, False)]
    assert (used(world), used(world, OTHER)) == (10, 20)


def test_a_damaged_item_is_written_anew_and_keeps_its_sequence(world):
    world.use(data(HOUR, 800))
    world.meter()
    world.live.lines[LINE]["notes"] = world.live.cursors[0]["notes"] = {"B": b"damaged"}
    world.live.lines[OTHER]["state"] = {"S": "asleep"}
    world.use(data(2 * HOUR, 200))
    world.meter()
    assert (used(world), world.state(OTHER).state) == (1000, "active")
    assert [action.sequence for action in world.live.published] == [1, 1, 2, 3]


class Crash(Exception):
    pass


@pytest.mark.parametrize(
    ("calls_done", "loses_table"),
    [(1, False), (2, True), (3, False), (4, True)],
    ids=["saved", "logged", "published", "cleared"],
)
def test_a_crash_may_repeat_an_action_but_loses_none(world, monkeypatch, calls_done, loses_table):
    world.use(data(HOUR, 1000))
    calls = []

    def crash_after(owner, name):
        real = getattr(owner, name)

        def call(*arguments):
            result = real(*arguments)
            calls.extend(filter(None, arguments[:1]))
            if len(calls) == calls_done:
                raise Crash
            return result

        monkeypatch.setattr(owner, name, call)

    for owner, name in ((world.live, "save"), (world.store, "put"), (world.live, "publish")):
        crash_after(owner, name)
    with pytest.raises(Crash):
        world.meter()
    monkeypatch.undo()
    if loses_table:
        published, world.live = world.live.published, MemoryLive()
        world.live.published = published
    world.meter()
    distinct = {action.id: (action.sequence, action.type) for action in world.live.published}
    assert list(distinct.values()) == [(1, "quota_80"), (2, "quota_100"), (3, "throttle")]
    assert (used(world), world.live.due(0, world.now, 10)) == (1000, [])


def test_a_meter_that_a_rebuild_overtakes_does_not_undo_it(world, monkeypatch):
    world.use(data(HOUR, 1000))

    def save_after_a_rebuild(record):
        monkeypatch.undo()
        world.order((DAY, LINE, "add", "top-up"))
        rebuild(world.store, world.live, world.now)
        return world.live.save(record)

    monkeypatch.setattr(world.live, "save", save_after_a_rebuild)
    assert world.meter().more
    assert (world.state(LINE).state, world.actions()) == ("active", ["quota_80", "quota_100"])
