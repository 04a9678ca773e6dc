"""All of a close's rating in one process: two shards at once, where there are cores and memory for it."""

from functools import partial

import duckdb

from tasador.database import cores
from tasador.model.close import PeriodPlan, Progress
from tasador.steps.lanes import Task, run_lanes
from tasador.steps.rate import rate
from tasador.steps.run import Run

_STAGE = "Rating"


def rate_all(run: Run, progress: Progress | None) -> None:
    if cores() > 1 and any(part.shards > 1 for part in run.plan.periods):
        try:
            _rate_in_two_lanes(run, progress)
            return
        except duckdb.OutOfMemoryException:
            # The tasks that are left get the whole limit.
            run.clear_desk()
    run_lanes(_STAGE, progress, [partial(rate, run, task) for task in range(len(run.plan.rate_tasks()))])


def _rate_in_two_lanes(run: Run, progress: Progress | None) -> None:
    own: list[Task] = []
    beside: list[Task] = []
    with run.twin() as twin:
        for task, (part, shard) in enumerate(run.plan.rate_tasks()):
            lane, runner = (beside, twin) if shard.number % 2 else (own, run)
            lane.append(partial(_rate_in_half_the_memory, runner, part, task))
        run_lanes(_STAGE, progress, own, beside)


def _rate_in_half_the_memory(run: Run, part: PeriodPlan, task: int) -> None:
    db = run.desk(part).db
    db.limit_memory(sharers=2)
    rate(run, task)
    db.limit_memory()
