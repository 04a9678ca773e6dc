"""tasador close."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import tasador
from tasador.cli.common import JsonOption, PeriodArgument, WorkspaceArgument, period_of, print_json
from tasador.errors import Refusal

if TYPE_CHECKING:
    from tasador.model.ledger.close import CloseSummary
    from tasador.steps.close import ClosePreview


def register(app: typer.Typer) -> None:
    app.command()(close)


def close(
    workspace: WorkspaceArgument,
    period: PeriodArgument,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Preview any period, and issue nothing.")
    ] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Refuse while anything is rejected, held or in doubt.")
    ] = False,
    back: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Correct N earlier periods, in place of the setting."),
    ] = None,
    waive: Annotated[
        bool, typer.Option("--waive", help="Leave changed periods beyond the window as billed.")
    ] = False,
    reassign: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ACCOUNT", help="Bill its earlier periods again on its present tariff and group."
        ),
    ] = None,
    rebill: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YYYY-MM[:ACCOUNT]",
            help="Bill what today's rules change in a period of an earlier release.",
        ),
    ] = None,
    history_from: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM", help="On the first close: count the periods from this one as billed elsewhere."
        ),
    ] = None,
    bill_from: Annotated[
        str | None,
        typer.Option(
            metavar="YYYY-MM", help="Also bill the periods from this one that precede the first close."
        ),
    ] = None,
    in_full: Annotated[
        bool, typer.Option("--in-full", help="Correct a period by rating all its lines, changed or not.")
    ] = False,
    through: Annotated[bool, typer.Option("--through", help="Close every period up to this one.")] = False,
    despite: Annotated[
        list[str] | None,
        typer.Option(metavar="CHECK", help="Close although this check of stop_close_on fails."),
    ] = None,
    yes: Annotated[
        bool, typer.Option("--yes", help="Do not ask before a first close leaves months out.")
    ] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="With --dry-run: write the drafts and the report here.")
    ] = None,
    account: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="With --dry-run: only this account's documents.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Ingest, then issue a period's invoices and credit notes.

    Running it again only restores missing files. Exits 1 if it parks an account or refuses a
    file; the other accounts are billed all the same.

    Example: tasador close billing/ 2025-03
    """
    from tasador.cli.progress import terminal_progress

    month, books = period_of(period), tasador.open_workspace(workspace)
    if not dry_run and (out or account):
        raise typer.BadParameter("--out and --account go with --dry-run")
    history, earliest = (None if text is None else period_of(text) for text in (history_from, bill_from))
    options: dict[str, Any] = {
        "strict": strict,
        "back": back,
        "waive": waive,
        "reassign": reassign or (),
        "rebill": rebill or (),
        "history_from": history,
        "bill_from": earliest,
        "in_full": in_full,
    }
    # With a history, the periods before this one are closed in any case.
    through = through and not history
    if dry_run:
        with terminal_progress() as progress:
            preview = books.preview(
                month, through=through, out=out, accounts=account or (), progress=progress, **options
            )
        _show_preview(preview, as_json)
        if out and not as_json:
            print(f"Drafts and report.html: {out}")
        _fail_if_incomplete(preview.summary, is_latest=True)
        return
    asks = not (yes or as_json) and sys.stdin.isatty() and sys.stdout.isatty()
    refused = _take_in(books) if through or asks else {}
    periods = books.periods_through(month) if through else [str(month)]
    if asks:
        _confirm(books.months_left_out(periods[0], counted_from=history or earliest))
    for name in periods:
        with terminal_progress() as progress:
            summary = books.close(name, despite=despite or (), progress=progress, **options)
        refused |= summary.refused_files
        summary = summary.model_copy(update={"refused_files": refused})
        if not as_json or name == periods[-1]:
            _show(summary, books.location, as_json, {"periods": periods} if through else {})
    _fail_if_incomplete(summary, is_latest=summary.period == books.closed_periods()[-1])


def _take_in(books: "tasador.Workspace") -> dict[str, str]:
    from tasador.cli.progress import terminal_progress

    with terminal_progress() as progress:
        return {one.key: one.refused for one in books.ingest(progress=progress).receipts if one.refused}


def _confirm(left_out: list[str]) -> None:
    if left_out:
        months = " to ".join(dict.fromkeys([left_out[0], left_out[-1]]))
        print(f"This first close leaves out {months}, as billed elsewhere. --bill-from bills them too.")
        if not typer.confirm("Close without them?"):
            raise Refusal("nothing was closed")


def _show(summary: "CloseSummary", location: str, as_json: bool, more: dict[str, list[str]]) -> None:
    from tasador.cli.ledger_text import close_lines

    if as_json:
        print_json(summary.model_dump(mode="json") | more)
        return
    print(f"{summary.period} was closed already." if summary.already_closed else f"Closed {summary.period}.")
    print(*close_lines(summary), sep="\n")
    print(f"Documents and report.html: {location.rstrip('/')}/documents/{summary.period}/")


def _show_preview(preview: "ClosePreview", as_json: bool) -> None:
    from tasador.cli.ledger_text import close_lines, preview_lines

    if as_json:
        documents = [document.model_dump(mode="json", exclude_none=True) for document in preview.documents]
        print_json(preview.summary.model_dump(mode="json") | {"dry_run": True, "documents": documents})
        return
    again = ", which is closed, on the present inputs" if preview.summary.already_closed else ""
    print(f"Preview of {preview.summary.period}{again}. Nothing is issued.")
    print(*close_lines(preview.summary), *preview_lines(preview.documents), sep="\n")


def _fail_if_incomplete(summary: "CloseSummary", is_latest: bool) -> None:
    """Exit with an error for refused files, and for the accounts that the latest close parked."""
    causes = [f"{key} was refused: {cause}" for key, cause in summary.refused_files.items()]
    if is_latest and summary.parked:
        accounts: dict[str, list[str]] = {}
        for account, parking in summary.parked.items():
            accounts.setdefault(parking.cause, []).append(account)
        causes += [f"{', '.join(names)} parked: {cause}" for cause, names in accounts.items()]
        causes.append(
            f"Accounts not billed: {summary.parked_count:,}. Once mended, the next close catches up."
        )
    if causes:
        raise Refusal("\n".join(causes))
