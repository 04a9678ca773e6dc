"""tasador doctor."""

from typing import Annotated

import typer

import tasador
from tasador.cli.common import JsonOption, print_json
from tasador.errors import Refusal


def register(app: typer.Typer) -> None:
    app.command()(doctor)


def doctor(
    workspace: Annotated[str, typer.Argument(metavar="WS", help="A stack's s3://bucket.")],
    as_json: JsonOption = False,
) -> None:
    """Check a deployed stack, and write nothing. Exits 1 if a check fails.

    It looks at the bucket's events, rules, schedules, queues, dead letters, unread uploads, the alarm
    subscription and the account's concurrency quota.

    Example: tasador doctor s3://my-bucket
    """
    try:
        checks = tasador.open_workspace(workspace).doctor()
    except Refusal as refusal:
        if as_json:
            print_json({"ok": False, "checks": [{"subject": "stack", "ok": False, "finding": str(refusal)}]})
        raise
    failed = sum(not check.ok for check in checks)
    if as_json:
        print_json({"ok": not failed, "checks": [check.model_dump() for check in checks]})
    else:
        for check in checks:
            print(f"{'ok' if check.ok else 'FAILED':7}{check.subject:13}{check.finding}")
    if failed:
        raise Refusal(f"{failed} of {len(checks)} checks failed")
