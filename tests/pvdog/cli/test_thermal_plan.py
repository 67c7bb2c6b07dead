import json

import pytest
import typer
from django.utils import translation
from typer.testing import CliRunner

from diagnostics.thermal.plan import Module, plan_test
from pvdog.cli.thermal_plan import thermal_plan
from pvdog.formats.thermal_plan_words import describe

PAPER = "--voc 22.1 --isc 4.3 --cells 36 --clusters 2 --modules 2 --irradiance 700"


def run(more=""):
    app = typer.Typer(rich_markup_mode=None)
    app.command()(thermal_plan)
    return CliRunner().invoke(app, f"{PAPER} {more}")


def test_the_sheet_gives_the_papers_figures_and_its_warnings():
    text = " ".join(run().stdout.split())
    for part in "22.1 V", "1.1 V (limit 14.3 V)", "60 W", "qualified", "one study of two modules":
        assert part in text


def test_json_has_the_figures_and_warns_of_a_weak_voltage():
    plan = json.loads(run("--voltage 11.1 --json").stdout)
    assert (plan["cluster_reverse_v"], plan["cell_reverse_v"]) == (9, 0.5)
    assert "below the suggested 22.1 V" in plan["warnings"][-1]


@pytest.mark.parametrize(
    ("more", "said"),
    [("--voltage 300", "no more than 259 V"), ("--area nan", "--area"), ("--isc -1", "--isc")],
)
def test_a_bad_plan_prints_no_sheet(more, said):
    result = run(more)
    assert (result.exit_code, result.stdout) == (2, "")
    assert said in result.stderr


def test_the_whole_sheet_reads_in_japanese():
    plan = plan_test(Module(22.1, 4.3, 36, 2), 2, 0, voltage_v=100)
    with translation.override("ja"):
        sheet = describe(plan, translation.gettext)
    texts = *sheet.warnings, *sheet.steps, *sheet.readings, *dict(sheet.figures)
    assert not [text for text in texts if text.isascii()]
