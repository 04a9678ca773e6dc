"""One simulation, from its seed."""

import random
import sys
from contextlib import contextmanager, nullcontext
from functools import partial
from unittest import mock

from tasador.steps.ingest import compact
from tasador.steps.meter import meter_shard
from tests.simulation import story
from tests.simulation.between import play_between_closes
from tests.simulation.books import check_books
from tests.simulation.lines import check_lines
from tests.simulation.shortcuts import shortcuts
from tests.simulation.turns import without_property_locks
from tests.simulation.world import World
from tests.support.cloud import deployed
from tests.support.cloud_example import set_up

RIVAL_EVERY = 5
BETWEEN_EVERY = 7
"""One seed in so many tells the story of documents between closes."""
SHORT_BUDGET_EVERY = 7
LARGE_EVERY = 6
QUOTA_STEPS = (None, None, None, "10%", "100%")


def simulate(seed):
    """Gives the world as it ended. A failure says how to repeat it."""
    try:
        with (
            deployed() as cloud,
            shortcuts(),
            without_property_locks(),
            mock.patch("tasador.storage.backends.bucket._CONFLICT_PAUSE_S", 0),
            mock.patch("functions.compact.compact", partial(compact, fewest_parts=2)),
            _as_if_large() if seed % LARGE_EVERY == LARGE_EVERY - 1 else nullcontext(),
            _short_budget() if seed % SHORT_BUDGET_EVERY == 0 else nullcontext(),
        ):
            _start_cold()
            world = World(cloud, seed)
            _play(world, seed)
            return world
    except Exception as failure:
        again = f"make simulate FIRST_SEED={seed} SEEDS=1"
        raise AssertionError(f"seed {seed} failed: {failure}\nto repeat it: {again}") from failure


def _start_cold():
    """Empties what warm functions keep. It spares them calls, so a seed would run otherwise after another."""
    for name, module in list(sys.modules.items()):
        if name.startswith(("functions.", "tasador.steps.", "tasador.storage.")):
            for value in list(vars(module).values()):
                if getattr(value, "__module__", None) == name and hasattr(value, "cache_clear"):
                    value.cache_clear()


def quota_step(seed):
    """The seed's `live_quota_step`. It is drawn apart, so that it goes with every kind of fault and story."""
    return random.Random(f"step {seed}").choice(QUOTA_STEPS)


@contextmanager
def _short_budget():
    """The meter runs out of time after every two lines."""
    with (
        mock.patch("functions.meter.meter_shard", partial(meter_shard, budget_s=0)),
        mock.patch("tasador.steps.meter.shard.LINES_PER_BATCH", 2),
    ):
        yield


@contextmanager
def _as_if_large():
    """A close has several shards and batches, and every task reads an extract of the orders."""
    with (
        mock.patch("tasador.lines.extracts.cutting.FEWEST_ROWS", 1),
        mock.patch("tasador.steps.calculation.LINES_PER_TASK", 1),
        mock.patch("tasador.steps.close.plan.batches.ACCOUNTS_PER_BATCH", 1),
    ):
        yield


def _play(world, seed):
    rng, cloud = world.rng, world.cloud
    set_up(cloud.store, shards=rng.choice((1, 1, 2)))
    if step := quota_step(seed):
        cloud.upload(
            "settings.yaml", cloud.store.get("settings.yaml") + f"live_quota_step: {step}\n".encode()
        )
    if seed % BETWEEN_EVERY == BETWEEN_EVERY - 1:
        play_between_closes(world, is_narrow=seed % 2 == 0)
        return
    acts = (story.MARCH, rng.choice((story.APRIL, story.APRIL, story.APRIL, story.APRIL_MISSED)))
    settled, settled_before = set(), {}
    for act in acts:
        cloud.now = act.now
        early = _play_act(world, act, has_rival=act is story.MARCH and seed % RIVAL_EVERY == 0)
        settled_before[act.closes_until] = settled | set(early)
        settled |= set(act.uploads)
        if act is story.MARCH and acts[1] is story.APRIL_MISSED:
            # By June no used-up quota is running, so a lost upload has to be found by a daily job before.
            world.run(world.scheduled("compact", delay=0))
    # The next day's job finds what was lost since the last close began.
    world.run(world.scheduled("compact", delay=0))
    check_books(cloud, acts, settled_before)
    check_lines(cloud, acts)


def _play_act(world, act, has_rival):
    """Gives the uploads that were made before any close began, whether or not their events were lost."""
    rng = world.rng
    uploads = rng.sample(act.uploads, len(act.uploads))
    if has_rival:
        world.overtake_next_commit(uploads.pop())
    early = rng.randrange(len(uploads))
    world.run(world.upload(uploads[:early], longest_pause=2))
    closers = 1 if has_rival else rng.choice((1, 2))
    closes = [world.close(delay=rng.choice((0, 5, 15, 40))) for _ in range(closers)]
    daily = [world.scheduled(function, delay=rng.randrange(60)) for function in ("wake", "compact")]
    world.run(world.upload(uploads[early:], longest_pause=10), *closes, *daily)
    return uploads[:early]
