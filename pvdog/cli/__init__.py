"""The `pvdog` command."""

import typer

from pvdog.cli import (
    check,
    doctor,
    fetch,
    fleet,
    forecast,
    irradiance,
    manage,
    opi,
    read,
    serve,
    strings,
    thermal,
    thermal_plan,
)

_app = typer.Typer(
    help="Did the solar roof make what the weather allowed?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
_app.command()(read.read)
_app.command()(irradiance.irradiance)
_app.command()(check.check)
_app.command()(opi.opi)
_app.command()(fleet.fleet)
_app.command()(forecast.forecast)
_app.command()(strings.strings)
_app.command()(thermal.thermal)
_app.command()(thermal_plan.thermal_plan)
_app.command()(fetch.fetch)
_app.command()(doctor.doctor)
_app.command()(serve.serve)
_app.command(
    add_help_option=False,
    context_settings={"allow_extra_args": True, "ignore_unknown_options": True},
)(manage.manage)


def main() -> None:
    _app()
