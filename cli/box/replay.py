"""`leafsight replay`."""

from pathlib import Path
from typing import Annotated

import typer

from ..options import AsJson
from ..output import show, warn


def replay(
    capture: Annotated[Path, typer.Argument(metavar="CAPTURE", help="A pcap or pcapng file.")],
    port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Send everything here, not to each packet's own port."),
    ] = None,
    speed: Annotated[float, typer.Option(help="Times the true pace, from 0.01 to 100.")] = 1.0,
    as_json: AsJson = False,
) -> None:
    """Send a capture's UDP packets to this computer, as the scanner sent them."""
    from ...drivers.scanners.sockets import replay as send

    if not 0.01 <= speed <= 100:
        raise typer.BadParameter("expected 0.01 to 100", param_hint="--speed")
    sent = send(capture, port, speed, warn)
    show(sent, as_json, lambda _: f"Sent {sent['packets']:,} packets in {sent['seconds']:.1f} s.")
