"""The methods that bill a period."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from tasador.api.base import WorkspaceBase, as_period
from tasador.errors import InvalidArgument
from tasador.model.period import Period

if TYPE_CHECKING:
    from tasador.model.ledger.close import CloseOptions, CloseSummary, Progress
    from tasador.steps.close import ClosePreview


class ClosingMethods(WorkspaceBase):
    """Closing periods, and previewing a close."""

    def close(
        self,
        period: Period | str,
        *,
        strict: bool = False,
        back: int | None = None,
        waive: bool = False,
        reassign: Iterable[str] = (),
        rebill: Iterable[str] = (),
        history_from: Period | str | None = None,
        bill_from: Period | str | None = None,
        despite: Iterable[str] = (),
        in_full: bool = False,
        progress: Progress | None = None,
    ) -> CloseSummary:
        """Ingest, then issue the period's invoices and credit notes. Closing it again only restores files.

        A parked account or a refused file raises nothing: see the summary's `parked` and `refused_files`.

        Args:
            strict: Refuse while anything is rejected or suspended.
            back: Correct this many earlier periods, in place of the `correction_periods` setting.
            waive: Leave changed periods beyond the correction window as they were billed.
            reassign: Accounts whose earlier periods are billed again on their present tariff and group.
            rebill: Closed periods to bill by today's edition of the rules, as YYYY-MM or YYYY-MM:ACCOUNT.
            history_from: On the first close, periods from this one count as billed elsewhere on these terms.
            bill_from: Also bill, as adjustments, the periods from this one that precede the first close.
            despite: Checks that do not stop this close, although the setting `stop_close_on` names them.
            in_full: Correct a period by rating all its lines, and not only those whose inputs changed.
        """
        from tasador.steps.close import close_period

        options = _options(strict, back, waive, reassign, rebill, history_from, bill_from, in_full, despite)
        return close_period(self.store, as_period(period), self.now(), options, progress)

    def preview(
        self,
        period: Period | str,
        *,
        strict: bool = False,
        back: int | None = None,
        waive: bool = False,
        reassign: Iterable[str] = (),
        rebill: Iterable[str] = (),
        history_from: Period | str | None = None,
        bill_from: Period | str | None = None,
        in_full: bool = False,
        through: bool = False,
        out: Path | str | None = None,
        accounts: Iterable[str] = (),
        progress: Progress | None = None,
    ) -> ClosePreview:
        """Ingest, then return the documents that `close` would issue. The period need not be over.

        Args:
            through: Take it that every period of `periods_through` is closed first.
            out: A local folder for the draft documents and report.
            accounts: Give only these accounts' documents.
        """
        from tasador.steps.close import preview_close

        options = _options(strict, back, waive, reassign, rebill, history_from, bill_from, in_full)
        return preview_close(
            self.store,
            as_period(period),
            self.now(),
            options,
            progress,
            out=None if out is None else Path(out),
            accounts={accounts} if isinstance(accounts, str) else set(accounts),
            through=through,
        )

    def periods_through(self, period: Period | str) -> list[str]:
        """The periods to close in turn to reach this one. New books start with their first order.

        It reads only what has been ingested.
        """
        from tasador.steps.close.plan.sequence import periods_through
        from tasador.storage.ledger import Ledger

        return list(map(str, periods_through(Ledger(self.store), as_period(period))))

    def months_left_out(self, period: Period | str, *, counted_from: Period | str | None = None) -> list[str]:
        """The earlier periods with orders that closing this one would leave out, if it is the first close.

        `counted_from` is the close's `bill_from` or `history_from`. It reads only what has been ingested.
        """
        from tasador.steps.close.plan.sequence import months_left_out
        from tasador.storage.ledger import Ledger

        first = as_period(period if counted_from is None else counted_from)
        return list(map(str, months_left_out(Ledger(self.store), as_period(period), first)))

    def closed_periods(self) -> list[str]:
        """The periods that are closed, oldest first."""
        from tasador.storage.ledger import Ledger

        return sorted(Ledger(self.store).calculations())


def _options(
    strict: bool,
    back: int | None,
    waive: bool,
    reassign: Iterable[str],
    rebill: Iterable[str],
    history_from: Period | str | None,
    bill_from: Period | str | None,
    in_full: bool,
    despite: Iterable[str] = (),
) -> CloseOptions:
    from tasador.model.ledger.cautions import CHECKS
    from tasador.model.ledger.close import CloseOptions

    if back is not None and back < 0:
        raise InvalidArgument(f"back: expected 0 or more periods, found {back}")
    waved = {despite} if isinstance(despite, str) else set(despite)
    if unknown := waved.difference(CHECKS):
        raise InvalidArgument(f"despite: expected one of {', '.join(CHECKS)}, found {min(unknown)!r}")
    accounts = {reassign} if isinstance(reassign, str) else set(reassign)
    return CloseOptions(
        strict=strict,
        back=back,
        waive=waive,
        reassign=tuple(sorted(accounts)),
        rebill=tuple(sorted({rebill} if isinstance(rebill, str) else set(map(str, rebill)))),
        history_from=None if history_from is None else str(as_period(history_from)),
        bill_from=None if bill_from is None else str(as_period(bill_from)),
        despite=tuple(check for check in CHECKS if check in waved),
        in_full=in_full,
    )
