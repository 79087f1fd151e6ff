"""`leafsight sync`."""

from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from ...core.errors import InputError
from ..options import AsJson
from ..output import progress, show, table, warn

PLACE = "A folder of sites, or a server's URL."
REMEDIES = {
    "name": "Rename one of the two folders; or, if they are one plot, sync with --join",
    "settings": "Say whose settings hold, with --prefer from or --prefer to",
    "map": "Keep the two apart, or ingest the scans of one into the other",
    "refused": "All else was synced",
}


def sync(
    source: Annotated[str, typer.Argument(metavar="FROM", help=PLACE)],
    target: Annotated[str, typer.Argument(metavar="TO", help=PLACE)],
    site: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Only this site; may be repeated.")
    ] = None,
    code: Annotated[
        str | None, typer.Option(envvar="LEAFSIGHT_CODE", help="The server's access code.")
    ] = None,
    certificate: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Trust this certificate for https.")
    ] = None,
    join: Annotated[
        bool, typer.Option("--join", help="Merge sites of one name that were made separately.")
    ] = False,
    prefer: Annotated[
        Literal["from", "to"] | None, typer.Option(help="Whose settings hold where they clash.")
    ] = None,
    restore: Annotated[
        bool, typer.Option("--restore", help="Bring back originals that were freed or are damaged.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Give TO all that it lacks of FROM."""
    from ...device.sync import sync as syncing
    from ...device.sync.places import Address, reached

    choices = syncing.Choices(site or None, join=join, prefer=prefer, restore=restore)
    with (
        reached(Address(source, code, certificate)) as sender,
        reached(Address(target, code, certificate), make=True) as receiver,
        progress() as report,
    ):
        answer = syncing.sync(sender, receiver, choices, report)
    for note in answer["notes"]:
        warn(note)
    show(answer, as_json, _describe)
    if answer["conflicts"]:
        *others, last = (
            InputError(each["site"], each["message"], REMEDIES[each["kind"]])
            for each in answer["conflicts"]
        )
        for other in others:
            warn(str(other))
        raise last


def _describe(answer: dict[str, Any]) -> str:
    rows = [[s["to"], s["scans_copied"], s["scans"], s["digest"]] for s in answer["sites"]]
    lines = [table(["site", "new scans", "scans", "digest"], rows)] if rows else []
    if not any(answer[f"{what}_copied"] for what in ("events", "results", "files")):
        return "\n".join([*lines, "Nothing was copied."])
    return "\n".join(
        [
            *lines,
            "Scans copied: {scans_copied}; removed: {scans_removed}. Log entries: {events_copied}."
            " Results: {results_copied}. {mb:,.1f} MB.".format(
                **answer, mb=answer["bytes_copied"] / 1e6
            ),
        ]
    )
