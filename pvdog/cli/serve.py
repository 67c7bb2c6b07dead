import os
from typing import Annotated

import typer

from pvdog.home import data_folder, remember_port

_LOOPBACK = "127.0.0.1"


def serve(
    demo: Annotated[
        bool, typer.Option("--demo", help="Add a sample fleet on simulated weather.")
    ] = False,
    port: Annotated[int, typer.Option(min=1, max=65535)] = 8000,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = _LOOPBACK,
) -> None:
    """Run the service. Without REDIS_URL, its worker and scheduler run in this process too."""
    if demo and host != _LOOPBACK:
        raise typer.BadParameter(
            "the demo lets anyone in, so it stays on this computer", param_hint="--host"
        )
    os.environ["DJANGO_SETTINGS_MODULE"] = "pvdog.settings"
    os.environ["PVDOG_DEMO"] = str(demo)
    if demo:
        os.environ.pop("PVDOG_BASE_URL", None)
    remember_port(data_folder(demo=demo), port)

    from pvdog.ops.server import run

    run(host, port)
