"""PVOutput's upload protocol, so that a logger needs only another address and key."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from functools import wraps
from http import HTTPStatus

from django.core.exceptions import BadRequest, SuspiciousOperation
from django.http import HttpRequest, HttpResponse
from django.http.multipartparser import MultiPartParserError
from django.utils import translation
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from diagnostics.samples import Kind
from pvdog.accounts.keys import use_key
from pvdog.api.throttle import count_request
from pvdog.fleet.models import System
from pvdog.output.days import DAY_S, start_of
from pvdog.output.intake import RefusedError, Value, check_time, check_value, to_samples
from pvdog.output.store import add_samples

MAX_BATCH = 10_000

_Params = Mapping[str, str]
_Service = Callable[[System, _Params], str]
_NO_VALUE = ("", "-1")


def _service(serve: _Service) -> Callable[[HttpRequest], HttpResponse]:
    @csrf_exempt
    @never_cache
    @wraps(serve)
    def view(request: HttpRequest) -> HttpResponse:
        if request.method not in ("GET", "POST"):
            return _error(HTTPStatus.METHOD_NOT_ALLOWED, "POST or GET only")
        try:
            sent = request.GET.dict() | request.POST.dict()
        except (BadRequest, MultiPartParserError, SuspiciousOperation):
            return _error(HTTPStatus.BAD_REQUEST, "The form is too large or cannot be read")
        with translation.override("en"):  # the protocol has no other language
            return _answer(request, {name: str(text).strip() for name, text in sent.items()}, serve)

    return view


def _answer(request: HttpRequest, params: _Params, serve: _Service) -> HttpResponse:
    # The key names the system, so whatever system id the logger was set up with will do.
    key = use_key(request.headers.get("X-Pvoutput-Apikey", "").strip() or params.get("key", ""))
    system = key.systems(write=True).first() if key and key.system_id else None
    if not (key and system):
        return _error(HTTPStatus.UNAUTHORIZED, "Invalid API Key")
    allowance = count_request(key)
    if allowance.is_exceeded:
        response = _error(HTTPStatus.FORBIDDEN, f"Exceeded {allowance.limit} requests per hour")
        response["Retry-After"] = allowance.wait_s
    else:
        try:
            response = _text(serve(system, params), HTTPStatus.OK)
        except RefusedError as refusal:
            response = _error(HTTPStatus.BAD_REQUEST, refusal.message)
    if request.headers.get("X-Rate-Limit") == "1":
        response["X-Rate-Limit-Limit"] = allowance.limit
        response["X-Rate-Limit-Remaining"] = allowance.remaining
        response["X-Rate-Limit-Reset"] = allowance.reset_at_s
    return response


@_service
def add_status(system: System, params: _Params) -> str:
    counter = _counter_kind(params)
    moment_s = _day_start_s(params.get("d", "")) + _time_of_day_s(params.get("t", ""))
    values = _status(moment_s, counter, params.get("v1", ""), params.get("v2", ""))
    add_samples({system.pk: to_samples(values)})
    return "OK 200: Added Status"


@_service
def add_batch_status(system: System, params: _Params) -> str:
    counter = _counter_kind(params)
    records = [record for record in params.get("data", "").split(";") if record.strip()]
    if not 0 < len(records) <= MAX_BATCH:
        raise RefusedError("invalid", f"Send from 1 to {MAX_BATCH} statuses in data")
    values, replies = [], []
    for record in records:
        day, time, energy, power = (f.strip() for f in [*record.split(","), "", "", ""][:4])
        moment_s = _day_start_s(day) + _time_of_day_s(time)
        try:
            values += _status(moment_s, counter, energy, power)
        except RefusedError:
            replies.append(f"{day},{time},0")
        else:
            replies.append(f"{day},{time},1")
    add_samples({system.pk: to_samples(values)})
    return ";".join(replies)


@_service
def add_output(system: System, params: _Params) -> str:
    start_s = _day_start_s(params.get("d", ""))
    check_time(start_s)
    if params.get("g", "") in _NO_VALUE:
        raise RefusedError("no_value", "Generation (g) is needed")
    energy_kwh = _kilo(params["g"])
    check_value(Kind.ENERGY, DAY_S, energy_kwh, "g")
    value = (Kind.ENERGY, start_s, start_s + DAY_S, energy_kwh, False)
    add_samples({system.pk: to_samples([value])})
    return "OK 200: Added Output"


@_service
def get_system(system: System, params: _Params) -> str:
    """Clients call it to test their key and read the rate headers. It gives a name and watts."""
    name = re.sub(r"[,;\s]+", " ", system.name)
    return f"{name},{system.current_equipment.kw * 1000:.0f}"


def _counter_kind(params: _Params) -> Kind:
    if params.get("n", "") not in ("", "0"):
        raise RefusedError("net", "Net export is not generation. Send generation without n=1")
    flag = params.get("c1", "")
    if flag not in ("", "0", "1", "2", "3"):  # 3 says so of consumption alone
        raise RefusedError("invalid", "Invalid cumulative flag (c1)")
    return Kind.COUNTER if flag in ("1", "2") else Kind.DAY_COUNTER


def _status(moment_s: int, counter: Kind, energy_wh: str, power_w: str) -> list[Value]:
    check_time(moment_s)
    values = []
    for kind, name, text in ((counter, "v1", energy_wh), (Kind.POWER, "v2", power_w)):
        if text not in _NO_VALUE:
            amount = _kilo(text)
            check_value(kind, 0, amount, name)
            values.append((kind, moment_s, moment_s, amount, False))
    if not values:
        raise RefusedError("no_value", "Generated energy (v1) or power (v2) is needed")
    return values


def _day_start_s(text: str) -> int:
    if re.fullmatch(r"[0-9]{8}", text):
        with suppress(ValueError):
            return start_of(datetime.fromisoformat(text).date())
    raise RefusedError("invalid", "Invalid date: use yyyymmdd")


def _time_of_day_s(text: str) -> int:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise RefusedError("invalid", "Invalid time: use hh:mm")
    hours, minutes = text.split(":")
    return int(hours) * 3600 + int(minutes) * 60


def _kilo(text: str) -> float:
    try:
        return float(text) / 1000
    except ValueError:
        raise RefusedError("invalid", "Energy and power must be numbers") from None


def _error(status: HTTPStatus, reason: str) -> HttpResponse:
    phrase = "Bad request" if status is HTTPStatus.BAD_REQUEST else status.phrase
    return _text(f"{phrase} {status.value}: {reason}", status)


def _text(body: str, status: HTTPStatus) -> HttpResponse:
    return HttpResponse(body, content_type="text/plain; charset=utf-8", status=status)
