from datetime import date

import numpy as np
import pytest

from pvdog.base.fleet.models import System
from pvdog.methods.strings.layouts import find_layout, wired_layout
from tests.pvdog.strings.steps import YESTERDAY, api_url, post_noons, stored
from tests.world import api_client, face, system_form, visitor

TODAY = date(2025, 4, 10)
MODULE = {"module-vmp_v": "１９．２Ｖ", "module-imp_a": "6.56", "module-bypass_diodes": "2"}


def rows(*strings, initial=0):
    data = {"string-TOTAL_FORMS": len(strings) + 1, "string-INITIAL_FORMS": initial}
    for n, string in enumerate(strings):
        data |= {f"string-{n}-{name}": value for name, value in ({"modules": 10} | string).items()}
    return data


@pytest.fixture
def put(world, system):
    post_noons(system, YESTERDAY)
    client, url = api_client(world.operator), api_url("layout", system)

    def put(*strings, **changes):
        body = client.get(url).json() | {"strings": [{"modules": 10} | s for s in strings]}
        return client.put(url, body | changes, "application/json")

    return put


def sinces(system):
    return [string.since for string in find_layout(system).wired]


def test_renaming_and_reordering_keep_each_strings_samples_and_past(system, put):
    put({"name": "PV3"}, {"number": 1, "name": "PV2"}, {"number": 2, "name": "PV1", "mppt": "a"})
    assert stored(system).voltage_v.tolist() == [[183, 181, 182]]
    assert sinces(system) == [None] * 3


def test_a_removed_string_comes_back_with_its_samples(system, put):
    put({"name": "PV1"}, {"name": "New"})
    post_noons(system, YESTERDAY, volts=(1, 2), amperes=(1, 2))
    put({"name": "PV2"}, {"name": "New"}, {"name": "Newer"})
    np.testing.assert_equal(stored(system).voltage_v, [[182, 2, np.nan]])


def test_only_changed_strings_start_a_new_past(system, put):
    put({"name": "PV1", "modules": 9}, {"name": "PV2"}, {"name": "PV3"})
    assert sinces(system) == [TODAY, None, None]
    joined = [
        {"name": "PV1", "modules": 9},
        {"name": "PV2", "mppt": "a"},
        {"name": "PV3", "mppt": "a"},
    ]
    put(*joined, changed_on="2025-04-01")
    assert sinces(system) == [TODAY, date(2025, 4, 1), date(2025, 4, 1)]
    put({"number": 1, "name": "PV1", "modules": 9, "since": None}, vmp_v=20, is_correction=True)
    assert sinces(system) == [None]
    put({"name": "PV1", "modules": 9}, vmp_v=21)
    assert sinces(system) == [TODAY]


@pytest.mark.parametrize(
    ("strings", "words"),
    [
        ([{"name": "A"}, {"name": "ａ"}], "Two strings"),
        ([{"name": "A", "array": 2}], "roof face"),
        ([{"name": "A", "number": 9}], "unknown"),
        ([{"name": "A", "since": "2030-01-01"}], "future"),
        ([{"name": "A", "modules": 0}], "greater than"),
    ],
)
def test_a_wrong_layout_changes_nothing(system, put, strings, words):
    reply = put(*strings)
    assert (reply.status_code, words in reply.text) == (400, True)
    assert [string.name for string in find_layout(system).wired] == ["PV1", "PV2", "PV3"]


def test_the_system_form_takes_a_layout_or_none(world):
    client, url = visitor(world.admin), world.url("new_system")
    client.post(url, system_form(name="Plain") | rows())
    assert find_layout(System.unscoped.get(name="Plain")) is None
    client.post(url, system_form() | MODULE | rows({"name": "東", "array": 1, "parallel": "２"}))
    wiring = find_layout(System.unscoped.get(name="House")).for_engine()
    assert (wiring.module.vmp_v, wiring.module.vmp_temp_coeff) == (19.2, -0.004)
    assert [(s.name, s.modules, s.array, s.parallel) for s in wiring.strings] == [("東", 10, 0, 2)]


@pytest.mark.parametrize(
    ("layout", "words"),
    [
        (MODULE | rows(), "at least one string"),
        (rows({"name": "A"}), "required"),
        (MODULE | rows({"name": "A", "modules": "9.5"}), "whole number"),
        (MODULE | rows({"name": "A"}, {"name": "A"}), "Two strings"),
        (MODULE | rows({"name": "A", "array": 3}), "roof face that"),
    ],
)
def test_a_wrong_layout_saves_no_system(world, layout, words):
    page = visitor(world.admin).post(world.url("new_system"), system_form() | layout)
    assert words in page.text
    assert not System.unscoped.filter(name="House").exists()


def test_editing_the_equipment_keeps_strings_on_their_faces(world, system):
    client, url = visitor(world.admin), world.url("edit_system", system.pk)
    post_noons(system, YESTERDAY)
    client.post(url, system_form(**face(1, point="90")))
    assert len(find_layout(system).wired) == 3
    three = [{"number": n, "name": f"PV{n}", "array": min(n, 2)} for n in (1, 2, 3)]
    form = system_form(**face(1, point="90")) | MODULE | rows(*three, initial=3)
    client.post(url, form)
    client.post(url, form | {"face-0-DELETE": "on"})
    assert [(s.array, s.since) for s in find_layout(system).wired] == [
        (None, None),
        (1, None),
        (1, None),
    ]
    client.post(url, form | {f"string-{n}-DELETE": "on" for n in range(3)})
    assert (wired_layout(system), system.string_days.count()) == (None, 1)
