"""A close, or bill run: issuing one period's invoices and credit notes.

Its steps are those of the state machine, and each has an entry point that a Lambda function calls:

    plan/      plan_close     takes the input snapshot and divides the work
    rate/      rate_task      rates one shard of the lines
    settle     settle_task    works out one batch of accounts' statements and drafts their documents
    commit     commit_close   closes the period with one conditional write
    render/    render_task    writes documents
    finish     finish_close   writes the report and clears the work files

`close_period` runs them all on one machine. A step is imported only when it is used.
"""

from typing import TYPE_CHECKING

from tasador.lazy import lazy_names

__all__ = [
    "Changes",
    "ClosePreview",
    "close_period",
    "commit_close",
    "finish_close",
    "orders_by_account",
    "periods_due",
    "plan_close",
    "preview_close",
    "rate_task",
    "record_counts",
    "render_task",
    "settle_task",
    "unknown_accounts",
]

if TYPE_CHECKING:
    from tasador.steps.close.commit import commit_close
    from tasador.steps.close.finish import finish_close
    from tasador.steps.close.in_process import close_period
    from tasador.steps.close.plan.changes import Changes
    from tasador.steps.close.plan.orders import orders_by_account, unknown_accounts
    from tasador.steps.close.plan.start import periods_due, plan_close
    from tasador.steps.close.preview import ClosePreview, preview_close
    from tasador.steps.close.rate.shard import rate_task
    from tasador.steps.close.render.documents import render_task
    from tasador.steps.close.settle import settle_task
    from tasador.steps.close.summary import record_counts
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "commit": ["commit_close"],
            "finish": ["finish_close"],
            "in_process": ["close_period"],
            "plan.changes": ["Changes"],
            "plan.orders": ["orders_by_account", "unknown_accounts"],
            "plan.start": ["periods_due", "plan_close"],
            "preview": ["ClosePreview", "preview_close"],
            "rate.shard": ["rate_task"],
            "render.documents": ["render_task"],
            "settle": ["settle_task"],
            "summary": ["record_counts"],
        },
    )
