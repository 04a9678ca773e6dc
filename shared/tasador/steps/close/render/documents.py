"""Writes a closed period's files from its manifest. Running again writes those that are missing."""

import hashlib
from collections.abc import Iterator, Sequence
from itertools import compress
from pathlib import Path
from threading import Lock

from tasador.documents.report.billing import billing_findings
from tasador.documents.report.model import Findings, Intake, Report, merge
from tasador.documents.report.page import render_report
from tasador.errors import Refusal
from tasador.model.document import Document
from tasador.model.ledger.close import Rendered
from tasador.model.ledger.manifest import Drafts, Manifest
from tasador.model.period import Period
from tasador.model.statement import Notice
from tasador.steps.close.render.annexes import itemising_tasks, write_annexes
from tasador.steps.close.render.printing import Printer
from tasador.steps.close.summary import new_receipts, undecided_sentences
from tasador.steps.inputs import snapshot_settings
from tasador.storage.file_index import load_file_index
from tasador.storage.ledger import Ledger, document_folder, finished_key, rendered_key
from tasador.storage.objects import digest_of
from tasador.storage.parallel import each
from tasador.storage.store import Store, WriteBatch
from tasador.storage.stored import find, find_each

_RECORDS_AT_ONCE = 64
"""How many tasks' records are read together. Each holds the hashes of up to 5,000 files."""
_TASKS_CHECKED_AT_ONCE = 20
"""The most tasks whose files one function lists. A large close has millions, and S3 lists 1,000 at a time."""
_DIGESTED_WHOLE = 2**18
"""Bytes. For a smaller file, the buffer that `hashlib.file_digest` sets up costs more than the hash."""


def report_key(period: str) -> str:
    return f"documents/{period}/report.html"


def render_task(store: Store, period: str, task: int) -> None:
    ledger = Ledger(store)
    record = find(store, Rendered, rendered_key(period, task))
    if record is None or not all(each(store.exists, list(record.hashes))):
        render_files(ledger, ledger.require(Period.parse(period)), task)


def rendered_records(ledger: Ledger, manifest: Manifest) -> Iterator[Rendered | None]:
    """Each render task's record, or None if the task has not finished.

    There is one task for each batch of accounts, followed by the tasks that itemise usage.
    """
    tasks = _all_tasks(ledger, manifest)
    for first in range(0, len(tasks), _RECORDS_AT_ONCE):
        keys = [rendered_key(manifest.period, task) for task in tasks[first : first + _RECORDS_AT_ONCE]]
        yield from find_each(ledger.store, Rendered, keys)


def unfinished_tasks(ledger: Ledger, manifest: Manifest) -> list[int]:
    present = {listed.key for listed in ledger.store.list(f"documents/{manifest.period}/")}
    records = enumerate(rendered_records(ledger, manifest))
    return [task for task, record in records if record is None or not present >= set(record.hashes)]


def tasks_to_run(ledger: Ledger, manifest: Manifest) -> list[int]:
    """As `unfinished_tasks`, in a time that does not grow with the number of files.

    A large close goes on with the tasks that have no record. Once it has finished, all its tasks are given,
    and each looks for lost files of its own.
    """
    tasks, period = _all_tasks(ledger, manifest), manifest.period
    if len(tasks) <= _TASKS_CHECKED_AT_ONCE:
        return unfinished_tasks(ledger, manifest)
    if ledger.store.exists(finished_key(period)):
        return list(tasks)
    folder = rendered_key(period, 0).rpartition("/")[0]
    done = {listed.key for listed in ledger.store.list(f"{folder}/")}
    return [task for task in tasks if rendered_key(period, task) not in done]


def _all_tasks(ledger: Ledger, manifest: Manifest) -> range:
    return range(len(manifest.batches) + len(itemising_tasks(ledger, manifest)))


def render_files(ledger: Ledger, manifest: Manifest, task: int) -> None:
    """Writes one task's files and records their hashes. Run again, it restores only those that are lost."""
    key = rendered_key(manifest.period, task)
    with ledger.store.batch() as writes:
        files = _Files(ledger.store, key, writes)
        if task < len(manifest.batches):
            findings, problems = _render_batch(ledger, manifest, task, files)
        else:
            itemising = itemising_tasks(ledger, manifest)[task - len(manifest.batches)]
            findings, problems = write_annexes(ledger, manifest, itemising, files.upload), []
    if files.record is None:
        # Files are written several at once, in no set order.
        hashes = dict(sorted(files.hashes.items()))
        record = Rendered(hashes=hashes, findings=findings.to_bytes().decode(), problems=tuple(problems))
        ledger.store.create(key, record.to_bytes())


def write_report(ledger: Ledger, manifest: Manifest) -> list[str]:
    """Writes report.html from all the tasks' findings, and returns the problems that rendering met."""
    records = []
    for record in rendered_records(ledger, manifest):
        if record is None:
            raise Refusal(f"not all the documents of {manifest.period} are written; close it again")
        records.append(record.model_copy(update={"hashes": {}}))
    findings = [Findings.model_validate_json(record.findings) for record in records]
    ledger.store.put(report_key(manifest.period), render_report(report_of(ledger, manifest, findings)))
    return list(dict.fromkeys(problem for record in records for problem in record.problems))


def report_of(ledger: Ledger, manifest: Manifest, findings: Sequence[Findings]) -> Report:
    """A close's report, from the findings of its batches and of its itemised usage."""
    settings = snapshot_settings(ledger.objects, manifest.pin)
    problems = [*ledger.plan(manifest).warnings, *undecided_sentences(manifest)]
    general = billing_findings([], problems=[*problems, *(caution.text for caution in manifest.cautions)])
    file_index = load_file_index(ledger.store, manifest.pin.position)
    receipts, tally = new_receipts(ledger, manifest, file_index), manifest.calculations[manifest.period].tally
    return Report(
        period=manifest.period,
        issuer=settings.issuer.get("name", ""),
        language=settings.language_for(_first_country(ledger, manifest)),
        findings=merge([general, *findings]),
        intake=Intake(
            duplicate=tally.duplicate,
            conflicts=tally.conflicts,
            skipped=sum(receipt.skipped for receipt in receipts),
            rejected=sum(receipt.rejected for receipt in receipts),
            refused_files=len(file_index.refused),
        ),
        doubts=manifest.doubts,
        doubt_counts=manifest.doubt_counts,
    )


def _first_country(ledger: Ledger, manifest: Manifest) -> str:
    return next((document.country for _, document in ledger.documents(manifest)), "")


class _Files:
    """Writes a task's files and notes their hashes. Once the task has a record, it writes only lost files.

    A restored file may have other bytes than the original, if another release wrote that. Its new hash goes
    into the record first: a crash in between leaves the file missing, and the next close restores it.
    """

    def __init__(self, store: Store, record_key: str, writes: WriteBatch) -> None:
        self.store = store
        self._writes = writes
        self.record_key = record_key
        self.record = find(store, Rendered, record_key)
        self.hashes = dict(self.record.hashes) if self.record else {}
        self._noting = Lock()

    def put_all(self, contents: Sequence[tuple[str, bytes]]) -> None:
        wanted = contents
        if self.record:
            wanted = list(compress(contents, each(self._is_wanted, [key for key, _ in contents])))
        self._note({key: digest_of(content) for key, content in wanted})
        self._writes.put_all(wanted)

    def upload(self, key: str, path: Path) -> None:
        if self._is_wanted(key):
            self._note({key: file_digest(path)})
            self._writes.upload(key, path)

    def _is_wanted(self, key: str) -> bool:
        return self.record is None or (key in self.record.hashes and not self.store.exists(key))

    def _note(self, hashes: dict[str, str]) -> None:
        with self._noting:
            self.hashes |= hashes
            if self.record and not hashes.items() <= self.record.hashes.items():
                self.record = self.record.model_copy(update={"hashes": dict(self.hashes)})
                self.store.put(self.record_key, self.record.to_bytes())


def file_digest(path: Path) -> str:
    if path.stat().st_size < _DIGESTED_WHOLE:
        return digest_of(path.read_bytes())
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _render_batch(
    ledger: Ledger, manifest: Manifest, batch: int, files: _Files
) -> tuple[Findings, list[str]]:
    named = list(ledger.batch_documents(manifest, batch))
    documents = [document for _, document in named]
    printer = Printer.of_close(ledger, manifest, documents)
    problems: list[str] = []
    contents: list[tuple[str, bytes]] = []
    for name, document in named:
        rendered = printer.render(document)
        stem = document_folder(manifest.period, document.account) + name
        contents += [(stem + suffix, content) for suffix, content in rendered.files.items()]
        problems += rendered.problems
    files.put_all(contents)
    return batch_findings(ledger, manifest, batch, documents, problems), problems


def batch_findings(
    ledger: Ledger, manifest: Manifest, batch: int, documents: Sequence[Document], problems: Sequence[str]
) -> Findings:
    """One batch's share of the report."""
    accounts = set(ledger.index(manifest).batches[batch])
    failures = {account: p.cause for account, p in ledger.parked(manifest).items() if account in accounts}
    notices = _with_file_names(ledger, manifest, ledger.drafts(manifest.batches[batch].drafts))
    previous = _previous_documents(ledger, manifest, accounts)
    return billing_findings(documents, previous, notices, failures, problems)


def _with_file_names(ledger: Ledger, manifest: Manifest, drafts: Drafts) -> Sequence[Notice]:
    """The batch's notices, with each source file's id replaced by its name."""
    if not any(notice.source for notice in drafts.notices):
        return drafts.notices
    file_index = load_file_index(ledger.store, manifest.pin.position)
    keys = {receipt.id: receipt.key for receipt in new_receipts(ledger, manifest, file_index)}
    if any(notice.source not in keys for notice in drafts.notices if notice.source):
        keys = {receipt.id: receipt.key for receipt in file_index.receipts()}
    return [notice.model_copy(update={"source": keys.get(notice.source, "")}) for notice in drafts.notices]


def _previous_documents(ledger: Ledger, manifest: Manifest, accounts: set[str]) -> Iterator[Document]:
    if manifest.close > 1:
        before = ledger.manifest(manifest.close - 1)
        for batch in ledger.batches_with(before, accounts).values():
            drafts = ledger.objects.load(Drafts, batch.drafts).drafts
            yield from (draft.document for draft in drafts if draft.document.account in accounts)
