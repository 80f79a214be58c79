"""Flags that several commands share."""

from typing import Annotated

import typer

Only = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="ID", help="Only this case, as ID or CASEBOOK/ID. May be repeated."),
]
Timeout = Annotated[
    float | None, typer.Option("--timeout", metavar="SECONDS", help="The time for each case; 60 by default.")
]
Jobs = Annotated[
    int | None, typer.Option("--jobs", metavar="N", help="Worker processes; one for each core by default.")
]
