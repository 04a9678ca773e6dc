"""tasador line."""

from typing import Annotated

import typer

import tasador
from tasador.cli.common import JsonOption, WorkspaceArgument, print_json

LineArgument = Annotated[str, typer.Argument(metavar="LINE", help="A number in any spelling, or an id.")]
AtOption = Annotated[
    str | None,
    typer.Option(metavar="TIME", help="Default: now. Without an offset, in the workspace's time zone."),
]


def register(app: typer.Typer) -> None:
    app.command()(line)


def line(
    workspace: WorkspaceArgument, spelling: LineArgument, at: AtOption = None, as_json: JsonOption = False
) -> None:
    """Show a line's state, cycle, quotas and usage charges, from what is ingested.

    On a bucket and without --at it reads the live state in DynamoDB.

    Example: tasador line billing/ "+52 55 1234 5678" --at 2025-03-20T12:00
    """
    from tasador.live.view import line_text, line_view

    found = tasador.open_workspace(workspace).line(spelling, at=at)
    view = line_view(found.state, found.at, found.account_spend) | {"source": found.source}
    if as_json:
        print_json(view)
    else:
        print(*line_text(view), sep="\n")
