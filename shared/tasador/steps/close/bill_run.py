"""A bill run, which is one attempt to close a period, and the work files that its tasks exchange."""

import json
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from tasador.errors import Refusal
from tasador.model.doubts import Doubt
from tasador.model.ledger.close import Accounts, Output, PeriodPlan, Plan
from tasador.model.ledger.manifest import RecordsFile
from tasador.model.ledger.record_counts import RecordCounts
from tasador.model.period import Period
from tasador.steps.close.by_account.keeping import is_sorted, keep_sorted
from tasador.steps.inputs import Inputs, RatingSession, open_session, snapshot_inputs
from tasador.storage.ledger import Ledger
from tasador.storage.objects import digest_of
from tasador.storage.parallel import each
from tasador.storage.store import Store
from tasador.storage.stored import require

WORK = "runs/work/"
_log = logging.getLogger(__name__)


class BillRun:
    """One attempt to close a period: its plan, its work files and the rating session that its tasks share.

    The id comes from the plan, so a retry finds the results of the tasks that are done. Use it in a `with`
    block, which closes the rating session.
    """

    def __init__(self, store: Store, plan: Plan) -> None:
        self.store = store
        self.plan = plan
        # From the plan's content: a retry finds its own files, and equal attempts give equal manifests.
        self.id = digest_of(plan.to_bytes())[:16]
        self.ledger = Ledger(store, closes=plan.close - 1, interims=plan.interims)
        self.chain = self.ledger
        """The links that its manifest follows. `ledger` lacks them if it starts the sequence again."""
        if plan.first_close == plan.close > 1:
            self.ledger = self.chain.unstarted()
        self.doubts: list[Doubt] = []
        """All the open doubts, once the commit step has gathered them."""
        self.order_extracts: list[str] = []
        """For a run that does one task, the keys of that task's extracts of the orders."""
        self._open = ExitStack()
        self._session: tuple[object, RatingSession] | None = None

    @classmethod
    def load(cls, store: Store, period: str, run: str) -> Self:
        """The bill run with the id `run`, from its stored plan."""
        return cls(store, require(store, Plan, _work_key(period, run, "plan.json")))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *failure: Any) -> None:
        self._session = None
        self._open.__exit__(*failure)

    @cached_property
    def inputs(self) -> Inputs:
        """The inputs that the plan's input snapshot names."""
        return snapshot_inputs(self.store, self.plan.pin)

    def session(self, part: PeriodPlan) -> RatingSession:
        """The rating session for one period of the plan.

        Only one is open at a time, so that the process stays within one database's memory limit.
        """
        if self._session is None or self._session[0] != (part.kept, part.pin):
            self.close_session()
            inputs = snapshot_inputs(self.store, part.pin) if part.pin else self.inputs
            inputs = inputs.keeping(self.ledger.objects.load(Accounts, part.kept).accounts)
            self._session = (part.kept, part.pin), self._open.enter_context(open_session(inputs))
            self._session[1].order_extracts = () if part.pin else self.order_extracts
        return self._session[1]

    def close_session(self) -> None:
        """Close the rating session. The next task opens a new one."""
        self._session = None
        self._open.close()

    @contextmanager
    def twin(self) -> Iterator["BillRun"]:
        """The same bill run with a rating session of its own, for another thread."""
        with BillRun(self.store, self.plan) as other:
            yield other
            if self._session and other._session and self._session[0] == other._session[0]:
                self._session[1].subscription_index.learn_from(other._session[1].subscription_index)

    def work_key(self, name: str) -> str:
        return _work_key(self.plan.period, self.id, name)

    def rated_key(self, name: str) -> str:
        """The start of the keys of a task's files that outlive the bill run."""
        return f"rated/{self.plan.period}/{self.id}_{name}"

    def keep(
        self, name: str, tally: RecordCounts, records: Path | None, conflicts: Path | None = None
    ) -> Output:
        """Store a task's rated records, which outlive the bill run. `name` starts with their period."""
        prefix = self.rated_key(name)
        records_file, conflicts_key, sorted_copy = None, None, None
        if records and (count := sum(tally.outcomes.values())):
            if name.startswith(self.plan.period) and is_sorted(self.plan):
                db, key = self.session(self.plan.periods[-1]).db, f"{prefix}_by-account.bin"
                sorted_copy = keep_sorted(db, self.ledger.objects, self.plan, key, records)
            records_file = RecordsFile(key=f"{prefix}.parquet", records=count)
            self.store.upload(records_file.key, records)
        if conflicts and tally.conflicts:
            conflicts_key = f"{prefix}_conflicts.parquet"
            self.store.upload(conflicts_key, conflicts)
        return Output(tally=tally, records=records_file, conflicts=conflicts_key, sorted_copy=sorted_copy)

    def discard(self) -> None:
        """Delete this bill run's work files and rated records."""
        for prefix in (WORK, f"rated/{self.plan.period}/"):
            _delete(self.store, prefix, lambda name: self.id in name)


def unless_closed(store: Store, period: str, work: Callable[[], object]) -> None:
    """Do a bill run's work, unless the period is closed.

    Another bill run may close the period and delete this one's files at any moment, and the errors that
    follow from that are harmless. Any other kind of error is raised, even if the period is closed by then.
    """
    if is_closed(store, period):
        return
    try:
        work()
    except (Refusal, OSError):
        if not is_closed(store, period):
            raise
        _log.info("Stopped, because another bill run has closed %s", period, exc_info=True)


def is_closed(store: Store, period: str) -> bool:
    return period in Ledger(store).calculations()


def clear_work(store: Store, period: Period, winner: str) -> None:
    """Delete what the bill runs of a closed period left, except the rated records of the run `winner`."""
    _delete(store, WORK, lambda name: name[:7] <= str(period))
    _delete(store, f"rated/{period}/", lambda name: not name.startswith(winner))


def list_tasks(store: Store, period: str, run: str, stage: str, tasks: Iterable[int]) -> str:
    """Write the items of a Distributed Map, and give their key."""
    content = json.dumps([{"period": period, "run": run, "task": task} for task in tasks]).encode()
    key = f"runs/tasks/{period}_{stage}_{digest_of(content)[:16]}.json"
    store.put(key, content)
    return key


def _work_key(period: str, run: str, name: str) -> str:
    return f"{WORK}{period}_{run}_{name}"


def _delete(store: Store, prefix: str, should_delete: Callable[[str], bool]) -> None:
    keys = [listed.key for listed in store.list(prefix) if should_delete(listed.key.removeprefix(prefix))]
    # Results go first, so that a retry never finds one whose files are gone.
    each(store.delete, [key for key in keys if key.endswith(".json")])
    each(store.delete, [key for key in keys if not key.endswith(".json")])
