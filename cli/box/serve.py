"""`leafsight serve`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

Config = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="The settings.", show_default="DATA/leafsight.toml"),
]
Host = Annotated[
    str | None,
    typer.Option(help="Any address but loopback needs the access code.", show_default="127.0.0.1"),
]
Port = Annotated[
    int | None, typer.Option(min=0, max=65535, help="0 takes a free one.", show_default="8750")
]


def serve(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="The folder of sites.")],
    host: Host = None,
    port: Port = None,
    config: Config = None,
) -> None:
    """Run the box: take in scans, and serve the crew's page."""
    from ...device.daemon.settings import read_settings
    from ...webui import server

    logging.basicConfig(format="%(message)s")
    logging.getLogger("leafsight").setLevel(logging.INFO)
    server.serve(data, read_settings(data, config).listening_at(host, port), announce)


def announce(_box: Any, links: list[str], code: str | None) -> None:
    print(f"Leafsight is at {links[0].partition('?')[0]}", flush=True)
    if code:
        import segno

        print(f"The access code is {code}. Scan this, or open one of:", *links, sep="\n  ")
        segno.make_qr(links[0]).terminal(compact=True)
        print(flush=True)
