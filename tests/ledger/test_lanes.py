from threading import Barrier, Event

import pytest

from tasador.steps.lanes import run_lanes


def test_the_lanes_run_at_once_and_each_in_order():
    both, done, shown = Barrier(2, timeout=10), [], []
    own = [both.wait, lambda: done.append("a1"), lambda: done.append("a2")]
    beside = [both.wait, lambda: done.append("b1"), lambda: done.append("b2")]
    run_lanes("Rating", lambda *progress: shown.append(progress), own, beside)
    assert sorted(done, key=lambda name: name[0]) == ["a1", "a2", "b1", "b2"]
    assert shown == [("Rating", count, 6) for count in range(7)]


@pytest.mark.parametrize("failing_is_own", [True, False])
def test_a_failure_is_raised_and_stops_the_other_lane(failing_is_own):
    failing, never, done = Event(), Event(), []

    def fail():
        failing.set()
        raise OSError("the disk is full")

    def outlast():
        failing.wait(10)
        never.wait(0.3)

    lanes = [[fail], [outlast, lambda: done.append("more")]]
    with pytest.raises(OSError, match="the disk is full"):
        run_lanes("Rating", None, *(lanes if failing_is_own else reversed(lanes)))
    assert done == []
