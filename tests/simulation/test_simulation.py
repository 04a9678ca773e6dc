"""A few seeds on every run. `make simulate` runs a thousand."""

import pytest

from tasador.storage.backends.bucket import BucketStore
from tasador.storage.ledger import CLOSES
from tests.simulation.run import BETWEEN_EVERY, RIVAL_EVERY, simulate


@pytest.mark.parametrize("seed", [1, RIVAL_EVERY])
def test_books_and_live_state_equal_those_of_a_clean_run(seed):
    assert simulate(seed).faults.injected


def test_a_seed_runs_alike_whatever_ran_before_it():
    assert simulate(262).trace == simulate(262).trace


def test_a_close_that_reissue_and_bill_overtake_bills_nothing_twice():
    assert simulate(BETWEEN_EVERY - 1).faults.injected


def test_an_unconditional_manifest_write_is_caught_and_its_seed_printed(monkeypatch):
    create = BucketStore.create

    def overwrite_manifests(store, key, content):
        if not key.startswith(CLOSES):
            return create(store, key, content)
        store.put(key, content)
        return True

    monkeypatch.setattr(BucketStore, "create", overwrite_manifests)
    # The role would refuse this write too, but here it is the books that must show it.
    # The manifest changes, or it names rated records that the rival has cleared away.
    symptom = "changed after it was issued|a close failed in (rate|render): FileNotFoundError"
    with pytest.raises(AssertionError, match=f"seed {RIVAL_EVERY} failed: ({symptom})"):
        simulate(RIVAL_EVERY)
