"""PVOutput's upload protocol, for loggers that can be pointed at another address."""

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
from pvdog.base.accounts.keys import use_key
from pvdog.base.calendar import DAY_S, day_of, midnight_s
from pvdog.base.fleet.access import systems_of
from pvdog.base.fleet.models import System
from pvdog.intake.output.store import add_samples, posted
from pvdog.web.api.throttle import count_request
from pvdog.web.output import pvoutput_replies as replies
from pvdog.web.output.intake import OutputRefusedError, Value, check_time, check_value, to_samples

MAX_BATCH = 10_000

_Params = Mapping[str, str]
_Service = Callable[[System, _Params], str]
_NO_VALUE = ("", "-1")
_DAYS_SEARCHED = 31  # for the latest status, among days that may hold only a total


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
    system = systems_of(key, write=True).first() if key and key.system_id else None
    if not (key and system):
        return _error(HTTPStatus.UNAUTHORIZED, "Invalid API Key")
    allowance = count_request(key)
    if allowance.is_exceeded:
        response = _error(HTTPStatus.FORBIDDEN, f"Exceeded {allowance.limit} requests per hour")
        response["Retry-After"] = allowance.wait_s
    else:
        try:
            response = _text(serve(system, params), HTTPStatus.OK)
        except OutputRefusedError as refusal:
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
    values, results = [], []
    for day, time, energy, power in _records(params, 4):
        moment_s = _day_start_s(day) + _time_of_day_s(time)
        try:
            values += _status(moment_s, counter, energy, power)
        except OutputRefusedError:
            results.append(f"{day},{time},0")
        else:
            results.append(f"{day},{time},1")
    add_samples({system.pk: to_samples(values)})
    return ";".join(results)


@_service
def add_output(system: System, params: _Params) -> str:
    """Store daily totals: one in `d` and `g`, or many in `data`. Blank days are skipped."""
    days = _records(params, 2) if "data" in params else [[params.get("d", ""), params.get("g", "")]]
    values = []
    for day, energy_wh in days:
        try:
            values += _day_output(day, energy_wh)
        except OutputRefusedError as refusal:
            place = f" (output for {day[:8]})" if len(days) > 1 else ""
            raise OutputRefusedError(refusal.code, refusal.message + place) from None
    if not values:
        raise OutputRefusedError("no_value", "Generation (g) is needed")
    add_samples({system.pk: to_samples(values)})
    return "OK 200: Added Output"


@_service
def get_system(system: System, params: _Params) -> str:
    return replies.describe_system(system, params)


@_service
def get_status(system: System, params: _Params) -> str:
    """The latest status, or that of day `d` and time `t`. With `h=1`, all of the day's."""
    first, last = (params.get(name) or params.get("t") for name in ("from", "to"))
    from_s, to_s = _time_of_day_s(first or "0:00"), _time_of_day_s(last or "24:00")
    found = [
        status
        for status in _statuses(system, params.get("d", ""))
        if from_s <= status.at.hour * 3600 + status.at.minute * 60 <= to_s
    ]
    if not found:
        raise OutputRefusedError("no_value", "No status found")
    if params.get("h") == "1":
        found = (found if params.get("asc") == "1" else found[::-1])[: _limit(params)]
    else:
        found = found[-1:]
    size_kw = system.current_equipment.kw
    return ";".join(replies.describe_status(status, size_kw, params) for status in found)


def _statuses(system: System, day: str) -> list[replies.PostedStatus]:
    """The statuses of that day, or without a day those of the latest day that has any."""
    if day:
        return replies.statuses_on(system, day_of(_day_start_s(day)))
    days = posted(system).order_by("-day").values_list("day", flat=True)[:_DAYS_SEARCHED]
    return next(filter(None, (replies.statuses_on(system, day) for day in days)), [])


def _limit(params: _Params) -> int | None:
    if not (text := params.get("limit")):
        return None
    if not re.fullmatch(r"[1-9][0-9]{0,5}", text):
        raise OutputRefusedError("invalid", "Invalid limit")
    return int(text)


def _records(params: _Params, width: int) -> list[list[str]]:
    """The first `width` fields of each record in `data`. Those left off are empty."""
    records = [record for record in params.get("data", "").split(";") if record.strip()]
    if not 0 < len(records) <= MAX_BATCH:
        raise OutputRefusedError("invalid", f"Send from 1 to {MAX_BATCH} records in data")
    return [[f.strip() for f in (r.split(",", width) + [""] * width)[:width]] for r in records]


def _day_output(day: str, energy_wh: str) -> list[Value]:
    start_s = _day_start_s(day)
    check_time(start_s)
    if energy_wh in _NO_VALUE:
        return []
    energy_kwh = _kilo(energy_wh)
    check_value(Kind.ENERGY, DAY_S, energy_kwh, "g")
    return [(Kind.ENERGY, start_s, start_s + DAY_S, energy_kwh, False)]


def _counter_kind(params: _Params) -> Kind:
    if params.get("n", "") not in ("", "0"):
        raise OutputRefusedError("net", "Net export is not generation. Send generation without n=1")
    flag = params.get("c1", "")
    if flag not in ("", "0", "1", "2", "3"):  # 3: only consumption is cumulative
        raise OutputRefusedError("invalid", "Invalid cumulative flag (c1)")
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
        raise OutputRefusedError("no_value", "Generated energy (v1) or power (v2) is needed")
    return values


def _day_start_s(text: str) -> int:
    if re.fullmatch(r"[0-9]{8}", text):
        with suppress(ValueError):
            return midnight_s(datetime.fromisoformat(text).date())
    raise OutputRefusedError("invalid", "Invalid date: use yyyymmdd")


def _time_of_day_s(text: str) -> int:
    if not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]|24:00", text):
        raise OutputRefusedError("invalid", "Invalid time: use hh:mm")
    hours, minutes = text.split(":")
    return int(hours) * 3600 + int(minutes) * 60


def _kilo(text: str) -> float:
    try:
        return float(text) / 1000
    except ValueError:
        raise OutputRefusedError("invalid", "Energy and power must be numbers") from None


def _error(status: HTTPStatus, reason: str) -> HttpResponse:
    phrase = "Bad request" if status is HTTPStatus.BAD_REQUEST else status.phrase
    return _text(f"{phrase} {status.value}: {reason}", status)


def _text(body: str, status: HTTPStatus) -> HttpResponse:
    return HttpResponse(body, content_type="text/plain; charset=utf-8", status=status)
