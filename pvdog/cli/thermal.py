"""`pvdog thermal`: which cluster's bypass circuit is open."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pvdog.cli import _common
from pvdog.formats.errors import InputError

if TYPE_CHECKING:
    from diagnostics.thermal import Supply
    from pvdog.formats.thermal import Scale

_FRAMES_PER_REPORT = 10


def _positive(value: float | None) -> float | None:
    if value is not None and not 0 < value < math.inf:
        raise typer.BadParameter("It must be a number above 0.")
    return value


def _not_negative(value: float | None) -> float | None:
    return value if value == 0 else _positive(value)


ScaleOption = Annotated[
    str | None,
    typer.Option(
        help="A thermal frame's unit, if its file does not say: 0.01K, 0.04K, 0.1K, K, 0.01C, "
        "0.1C, 0.1C+100, C or F."
    ),
]


def thermal(
    layout: Annotated[Path, typer.Argument(help="The modules' corners, as TOML.", readable=False)],
    frames: Annotated[
        list[Path],
        typer.Argument(
            help="In time order, from the moment the voltage is applied; or a zip.", readable=False
        ),
    ],
    interval: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="Between frames. Without it, their own time stamps are used.",
            callback=_positive,
        ),
    ] = None,
    threshold: Annotated[
        float | None,
        typer.Option(
            metavar="C",
            help="Run the published test with this rise, and no corrections.",
            callback=_positive,
        ),
    ] = None,
    voltage: Annotated[
        float | None,
        typer.Option(metavar="V", help="The supply's reading in the test.", callback=_not_negative),
    ] = None,
    current: Annotated[
        float | None,
        typer.Option(metavar="A", help="The supply's reading in the test.", callback=_not_negative),
    ] = None,
    string_clusters: Annotated[
        int | None,
        typer.Option(min=1, help="Clusters in the whole string, if not all are in the layout."),
    ] = None,
    photocurrent: Annotated[
        float | None,
        typer.Option(
            metavar="A", help="The short-circuit current in the test's light.", callback=_positive
        ),
    ] = None,
    cluster_area: Annotated[
        float | None, typer.Option(metavar="M2", help="One cluster's area.", callback=_positive)
    ] = None,
    irradiance: Annotated[
        float | None,
        typer.Option(metavar="W", help="On the modules, in W/m².", callback=_not_negative),
    ] = None,
    scale: ScaleOption = None,
    as_json: _common.JsonFlag = False,
    as_csv: _common.CsvFlag = False,
    plot: _common.PlotOption = None,
) -> None:
    """Find open bypass circuits in infrared frames taken under a reverse voltage."""
    from diagnostics.thermal import SetupError, inspect
    from pvdog.cli import _thermal_output
    from pvdog.formats._toml.layout import read_layout
    from pvdog.formats.thermal import read_sequence
    from pvdog.formats.thermal_words import refusal

    if as_json and as_csv:
        raise typer.BadParameter("Give either --json or --csv.")
    supply = _supply(voltage, current, string_clusters, photocurrent, cluster_area)
    with _common.refusing_bad_input(), naming_flags():
        outlines = read_layout(_common.read_bytes(layout), str(layout))
        found = read_sequence(_files(frames), interval, keep_order=True, scale=scale_from(scale))
        for note in found.notes:
            typer.echo(f"Note: {note}", err=True)
        typer.echo(f"Analysing {len(found.frames_c)} frames…", err=True)
        try:
            inspection = inspect(
                found.frames_c,
                found.times_s,
                outlines,
                supply=supply,
                irradiance_w_m2=irradiance,
                threshold_c=threshold,
            )
        except SetupError as error:
            raise refusal(error, str(layout)) from None
        if plot:
            from pvdog.charts.thermal import summary_chart

            _common.write_chart(plot, summary_chart(found.frames_c[0], inspection))
    if as_json:
        _common.print_json(_thermal_output.as_record(inspection, found.notes))
    elif as_csv:
        typer.echo(_thermal_output.as_csv(inspection), nl=False)
    else:
        typer.echo(_thermal_output.as_text(inspection))


def scale_from(text: str | None) -> "Scale | None":
    from pvdog.formats.thermal import Scale

    try:
        return None if text is None else Scale(text.upper().replace("°", "").replace(" ", ""))
    except ValueError:
        raise typer.BadParameter(f"Use one of {', '.join(Scale)}.", param_hint="--scale") from None


@contextmanager
def naming_flags() -> Iterator[None]:
    """Add to a reader's question the flag that answers it."""
    from pvdog.formats.thermal import NoTimesError, UnknownScaleError

    try:
        yield
    except (NoTimesError, UnknownScaleError) as question:
        flag = "--interval" if isinstance(question, NoTimesError) else "--scale"
        said = f"{question.template} Use {flag}."  # the commands are not translated
        raise InputError(question.file, said, row=question.row, **question.params) from None


def _supply(
    voltage_v: float | None,
    current_a: float | None,
    string_clusters: int | None,
    photocurrent_a: float | None,
    cluster_area_m2: float | None,
) -> "Supply | None":
    from diagnostics.thermal import Supply

    if voltage_v is not None and current_a is not None:
        return Supply(voltage_v, current_a, string_clusters, photocurrent_a, cluster_area_m2)
    if {voltage_v, current_a, string_clusters, photocurrent_a, cluster_area_m2} != {None}:
        raise typer.BadParameter("The supply's readings need both --voltage and --current.")
    return None


def _files(paths: Sequence[Path]) -> Iterator[tuple[str, bytes]]:
    for number, path in enumerate(paths, 1):
        _common.announce_if_long(path)
        if number % _FRAMES_PER_REPORT == 0:
            typer.echo(f"Reading frame {number} of {len(paths)}…", err=True)
        yield str(path), _common.read_bytes(path)
