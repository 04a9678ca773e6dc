"""Under `live_quota_step`, and through crashes, the network is told what it is told by an exact meter."""

import random
from collections import Counter

import pytest

from tasador.live.lag.backlog import exact_record
from tasador.steps.meter import meter_shard
from tests.live.test_property import LINES, SEEDS, Traffic
from tests.live.world import DAY, HOUR, World

STEPS = 12


class Trickle(Traffic):
    """Small records at every step, so that most items lag when a late file, an order or a limit comes."""

    steps_done = 0

    def step(self):
        self.before, self.clock = self.clock, self.clock + self.random.choice([60, HOUR, 5 * HOUR, DAY])
        self.world.use(
            *(
                (
                    f"t{self.clock}",
                    line,
                    "data",
                    self.instant(),
                    self.random.randrange(1, 60),
                    "",
                    "s1",
                    "home",
                )
                for line in LINES
            )
        )
        events = [self.usage, self.radius, self.orders, self.conflicts, self.again, self.withdraw]
        # Not from the start, because no item lags under an account's limit.
        events += [self.limit] * 2 * (self.steps_done >= STEPS // 2)
        self.steps_done += 1
        self.random.choice(events)()

    def limit(self):
        line, amount = self.random.choice(["", "", LINES[5]]), self.random.choice(["", 5, 12, 20])
        self.world.order((self.instant(), line, "set", "", f"spend_limit={amount}"))


class Crash(Exception):
    pass


class Crashes:
    """Stops a world's meter before or after some of its writes. The shard is then asked for again."""

    def __init__(self, world, seed):
        self.world, self.random, self.count = world, random.Random(seed), Counter()

    def meter(self, monkeypatch):
        world = self.world
        with monkeypatch.context() as patch:
            for owner, name, chance in (
                (world.live, "save", 0.02),
                (world.live, "publish", 0.02),
                (world.live, "save_cursor", 0.2),
                (world.store, "put", 0.1),
                (world.store, "delete", 0.1),
            ):
                patch.setattr(owner, name, self._failing(getattr(owner, name), chance))
            for shard in range(world.shards):
                while not self._has_metered(shard):
                    pass

    def _has_metered(self, shard):
        try:
            return not meter_shard(self.world.store, self.world.live, shard, self.world.now).more
        except Crash:
            return False

    def _failing(self, write, chance):
        def call(*arguments):
            if self.random.random() >= chance:
                return write(*arguments)
            self.count[write.__name__] += 1
            if self.random.random() < 0.5:
                write(*arguments)
            raise Crash

        return call


@pytest.mark.parametrize("seed", range(1, SEEDS + 1))
def test_actions_and_states_are_those_of_an_exact_meter(tmp_path, monkeypatch, seed):
    percent = (30, 10, 100)[seed % 3]
    exact, stepped = World(tmp_path / "exact"), World(tmp_path / "stepped", step=f"{percent}%")
    traffic = [Trickle(world, seed) for world in (exact, stepped)]
    for world in (exact, stepped):
        world.set_shards(1 + seed % 2)
    crashes, lagging = Crashes(stepped, seed), 0
    for step in range(STEPS):
        for each in traffic:
            each.step()
        exact.meter(traffic[0].clock)
        stepped.now = exact.now
        crashes.meter(monkeypatch)

        # A crash may publish an action again, whole and with its id.
        told = {action.model_dump_json() for action in stepped.live.published}
        assert sorted(told) == sorted(a.model_dump_json() for a in exact.live.published), f"step {step}"
        for line, state in exact.live_states().items():
            assert exact_record(stepped.store, stepped.live, line).state == state, f"step {step}"
            assert_within(stepped.state(line), state, percent)
            lagging += stepped.state(line) != state
    assert lagging > len(LINES) and crashes.count and told, "items must lag, and the meter crash and act"


def assert_within(item, state, percent):
    counts = {"quotas": {"__all__": {"used", "remaining"}}, "spend": {"charges"}}
    assert item.model_dump(exclude=counts) == state.model_dump(exclude=counts)
    for written, quota in zip(item.quotas, state.quotas, strict=True):
        assert 100 * abs(written.used - quota.used) < percent * quota.size
    low, high = sorted((item.spend.charges, state.spend.charges))
    if state.spend.account_limit is not None:
        assert low == high
    elif low != high:
        assert (
            high < 2 * low if state.spend.limit is None else 100 * (high - low) < percent * state.spend.limit
        )
