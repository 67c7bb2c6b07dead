"""Oversize requests. `python -m benchmarks.oversize` measures their time and memory."""

import gzip
import json
from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import OperationalError
from django.http.multipartparser import MultiPartParser
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from pvdog.care.cases import photos
from pvdog.methods.inspections import services as inspections
from pvdog.web.api import access, json_size, limits, parsing
from pvdog.web.cases import forms as case_forms
from pvdog.web.imports import forms as import_forms
from pvdog.web.inspections.serializers import MarkedModuleSerializer, MarkingSerializer
from tests.pvdog.test_access import routes
from tests.world import api_client, visitor

MODULE = {"name": "M1", "corners": [[1, 1], [5, 1], [5, 7], [1, 7]], "clusters": 3}
TEXTS = st.text('a\\",:[{}é', max_size=6)
DOCUMENTS = st.recursive(
    st.none() | st.integers() | TEXTS,
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(TEXTS, inner, max_size=4),
)


def post(world, path, body, **headers):
    client = api_client(world.operator)
    client.raise_request_exception = False
    return client.post(f"/api/v1/{path}", body, content_type="application/json", headers=headers)


def refusal(reply):
    return reply.status_code, reply.json()["error"]["code"]


def never(*_, **__):
    pytest.fail("it was read")


def counted(value):
    """Items and objects, by walking the parsed document."""
    if not isinstance(value, list | dict):
        return 0, 0
    own = (0, 1) if isinstance(value, dict) else (max(len(value), 1), 0)
    inner = value.values() if isinstance(value, dict) else value
    return tuple(map(sum, zip(own, *map(counted, inner), strict=True)))


@given(DOCUMENTS, st.sampled_from([1, 3, 2**20]), st.sampled_from([None, 1]))
def test_the_count_without_parsing_equals_the_parsed_one(document, piece_bytes, indent):
    body = json.dumps(document, indent=indent, ensure_ascii=False).encode()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(json_size, "_PIECE_BYTES", piece_bytes)
        assert json_size.measure(body)[:2] == counted(document)


@pytest.mark.parametrize("path", ["output/", "string-samples/", "systems/", "readings/"])
@pytest.mark.parametrize(
    "body",
    [
        json.dumps({"rows": [{}] * 100_001}),
        json.dumps({"rows": [0] * 130_000}),
        json.dumps(dict.fromkeys(range(2_000))),
    ],
    ids=["objects", "numbers", "fields"],
)
def test_too_many_values_are_refused_unparsed(world, monkeypatch, path, body):
    monkeypatch.setattr(parsing, "json", SimpleNamespace(loads=never))
    assert refusal(post(world, path, body)) == (413, "too_large")


def test_the_largest_documented_requests_are_within_the_count():
    def fits(route_name, document):
        size = json_size.measure(json.dumps(document).encode())
        route = SimpleNamespace(resolver_match=SimpleNamespace(url_name=route_name))
        return limits.limit_of(route).admits(size)

    series = {"system": "ID", "rows": [{"time": "12:00:00"}] * 10}
    assert fits("api-output", {"systems": [series] * 10_000})
    assert fits("api-string-samples", {"rows": [{}] * 99_999 + [dict.fromkeys(range(99))]})
    assert fits("api-inspection-modules", {"modules": [MODULE] * 120})


@pytest.mark.parametrize(
    ("route_names", "promised_mib"),
    [
        (["output", "strings"], import_forms.MAX_EXPORT_MB),
        (["inspections", "api-inspection-list"], inspections.LARGEST_MB),
        (["fleet_imports"], import_forms.MAX_FLEET_MB),
        (["upload_weather"], import_forms.MAX_WEATHER_MB),
        (["new_region", "edit_region", "upload_actuals"], import_forms.MAX_REGION_MB),
        (["case", "logo"], photos.LARGEST_MB * case_forms._PHOTOS_AT_ONCE),
    ],
)
def test_a_route_takes_the_files_that_its_form_promises(route_names, promised_mib):
    for name in route_names:
        assert limits._BY_ROUTE_NAME[name].body_mb * limits.MB > promised_mib * 2**20 + 200_000


def test_every_limit_is_of_a_route_that_exists():
    names = {name.rpartition(":")[2] for name, _parameters in routes()}
    assert limits._BY_ROUTE_NAME.keys() <= names


def test_a_long_list_is_refused_before_its_items_are_looked_at(monkeypatch):
    assert MarkingSerializer(data={"modules": [MODULE] * 120}).is_valid()
    corners = MarkedModuleSerializer(data=MODULE | {"corners": [None] * 5})
    assert not corners.is_valid()
    assert [error.code for error in corners.errors["corners"]] == ["max_length"]
    monkeypatch.setattr(MarkedModuleSerializer, "run_validation", never)
    marking = MarkingSerializer(data={"modules": [{}] * 121})
    assert not marking.is_valid()
    assert [error.code for error in marking.errors["modules"]] == ["max_length"]


@pytest.mark.parametrize(
    ("path", "document"),
    [
        ("systems/", dict.fromkeys(map(str, range(900)))),
        ("systems/", {"x" * 500_000: 1}),
        ("systems/", {"arrays": [{"cell": "x" * 500_000}]}),
        ("output/", {"x" * 500_000: 1}),
    ],
    ids=["many faults", "long name", "long value", "long name in a batch"],
)
def test_a_refusal_is_short(world, path, document):
    reply = post(world, path, document)
    assert refusal(reply) == (400, "invalid")
    assert len(reply.content) < 5_000


def test_a_refused_row_does_not_repeat_a_long_name(world):
    series = {"system": str(world.system.pk), "rows": [{"x" * 500_000: 1}]}
    reply = post(world, "output/", {"systems": [series]})
    assert reply.json()["refused"] == 1
    assert len(reply.content) < 1_000


@pytest.mark.parametrize(
    ("depth", "code"), [(29, "invalid"), (30, "parse_error"), (900, "parse_error")]
)
def test_deep_nesting_in_a_field_is_refused(world, depth, code):
    body = '{"arrays": [{"cell": ' + "[" * depth + "]" * depth + "}]}"
    assert refusal(post(world, "systems/", body)) == (400, code)


def test_a_compressed_body_is_not_unpacked(world):
    reply = post(world, "output/", gzip.compress(b'{"systems": []}'), content_encoding="gzip")
    assert refusal(reply) == (400, "parse_error")


def test_a_file_is_refused_unread_by_a_page_that_takes_none(world, monkeypatch):
    monkeypatch.setattr(MultiPartParser, "parse", never)
    client = visitor(enforce_csrf_checks=True)
    client.get(reverse("sign_in"))
    reply = client.post(reverse("sign_in"), {"file": SimpleUploadedFile("a", b"0" * 10**6)})
    assert reply.status_code == 413
    assert "larger than 1 MB" in reply.text


@pytest.mark.parametrize("data", ["0" * 3 * 10**6, "1;" * 30_000, "1%3B" * 30_000], ids=len)
def test_a_logger_is_refused_in_its_own_protocol(world, data):
    form = "application/x-www-form-urlencoded"
    reply = visitor().post("/service/r2/addbatchstatus.jsp", f"data={data}", content_type=form)
    assert (reply.status_code, reply.text) == (400, "Bad request 400: The form is too large")


@pytest.mark.parametrize(
    ("error", "expected"),
    [(OperationalError, (503, "unavailable")), (ZeroDivisionError, (500, "server_error"))],
)
def test_a_failure_of_the_service_has_the_one_error_shape(world, monkeypatch, error, expected):
    def fail(_secret):
        raise error("a private detail")

    monkeypatch.setattr(access, "use_key", fail)
    reply = post(world, "systems/", {})
    assert refusal(reply) == expected
    assert "private" not in reply.text


def test_a_wrong_host_has_the_one_error_shape(world):
    assert refusal(post(world, "systems/", {}, host="not a name")) == (400, "parse_error")
