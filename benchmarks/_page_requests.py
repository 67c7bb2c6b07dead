"""What a member asks for, what changes meanwhile, and what plain SQL says each page should hold."""

import re
from collections.abc import Callable
from random import Random
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from django.db.models import Count, QuerySet

from benchmarks._served_fleet import ServedFleet
from pvdog.base.fleet.models import fold_for_search
from pvdog.care.status.deciding import CODES
from pvdog.care.status.models import RoofStatus, StatusCode
from pvdog.methods.findings import Topic

_PAGE_SIZE = 50
_CHANGED_AT_ONCE = 5
_Ask = Callable[[ServedFleet, Random], str]


def _dashboard(query: Callable[[ServedFleet, Random], dict[str, object]]) -> _Ask:
    return lambda fleet, rng: f"{fleet.home}?{urlencode(query(fleet, rng))}"


def _search(words: Callable[[Any, Random], str]) -> _Ask:
    """The words are taken from any one system."""
    return _dashboard(lambda fleet, rng: {"q": words(rng.choice(fleet.systems), rng)})


def _later_page(fleet: ServedFleet, rng: Random) -> dict[str, object]:
    return {"page": rng.randint(2, max(2, fleet.size // _PAGE_SIZE))}


def _state(fleet: ServedFleet, rng: Random) -> dict[str, object]:
    return {"state": rng.choice([StatusCode.STOPPED, StatusCode.LOSS, StatusCode.NORMAL]).slug}


def _area(fleet: ServedFleet, rng: Random) -> dict[str, object]:
    corners = rng.sample(fleet.systems, 3)
    south, _middle, north = sorted(system.latitude for system in corners)
    west, _middle, east = sorted(system.longitude for system in corners)
    return {"area": f"{south},{west},{north},{east}"}


def _piece(text: str, rng: Random) -> str:
    start = rng.randrange(len(text))
    return text[start : start + rng.randint(1, 2)]


KINDS: dict[tuple[str, str], _Ask] = {
    ("dashboard", "first page"): lambda fleet, _rng: fleet.home,
    ("dashboard", "any later page"): _dashboard(_later_page),
    ("dashboard", "a state"): _dashboard(_state),
    ("dashboard", "a part of the map"): _dashboard(_area),
    ("search", "one name, number or email"): _search(
        lambda system, rng: rng.choice([system.name, system.reference, system.owner__email])
    ),
    ("search", "a surname or a town"): _search(
        lambda system, rng: rng.choice([system.name, system.address]).split()[0]
    ),
    ("search", "one or two characters"): _search(
        lambda system, rng: _piece(system.name.split()[0] + system.address.split()[0], rng)
    ),
    ("search", "words that all match"): _search(
        lambda _system, rng: rng.choice(["邸", "模擬", "ＥＸＡＭＰＬＥ.com", "市 owner"])
    ),
    ("search", "no match"): _search(
        lambda _system, rng: rng.choice(["鬱", "ﾔﾏﾀﾞ", f"X{rng.randrange(10**6)}"])
    ),
    ("summary and map (no target)", ""): _dashboard(lambda _fleet, _rng: {"overview": 1}),
    ("system page", ""): lambda fleet, rng: f"{fleet.home}systems/{rng.choice(fleet.systems).pk}/",
    ("cases (no target)", ""): lambda fleet, rng: f"{fleet.home}cases/?page={rng.randint(1, 5)}",
    ("API systems (no target)", ""): lambda _fleet, _rng: "/api/v1/systems/?limit=20",
}


def change_some(fleet: ServedFleet, rng: Random) -> None:
    """As a worker would: one system of a few falls into alarm, and the others recover."""
    first, *others = (system.pk for system in rng.sample(fleet.systems, _CHANGED_AT_ONCE))
    statuses = RoofStatus.objects.of(fleet.operator)
    for ids, topic, kwh in (([first], Topic.LOW, rng.uniform(1, 3000)), (others, Topic.SOUND, 0)):
        statuses.filter(pk__in=ids).update(
            status_code=CODES[topic], topic=topic, lost_kwh_per_year=kwh, lost_yen_per_year=16 * kwh
        )


def check(fleet: ServedFleet, url: str, page: str) -> None:
    parts = urlsplit(url)
    if parts.path != fleet.home:
        system = next(system for system in fleet.systems if str(system.pk) in url)
        _expect(url, re.findall(r"<title>(.*) \| PV-DOG", page), [system.name])
        return
    query = dict(parse_qsl(parts.query))
    found = _found(fleet, query)
    counts = dict(found.values_list("status_code").annotate(Count("pk")))
    shown = [int(count.replace(",", "")) for count in re.findall(r"<b>([\d,]+)</b></a>", page)]
    by_state = [counts[state] for state in sorted(counts)]
    _expect(url, [shown[0], *filter(None, shown[1:])], [sum(by_state), *by_state])

    listed = (
        found.filter(status_code=StatusCode[query["state"].upper()]) if "state" in query else found
    )
    if mapped := re.findall(r'<text x="\d+" y="\d+">(\d+)<', page):
        _expect(url, sum(map(int, mapped)), listed.count())
    order = "status_code", "-lost_yen_per_year", "system__created_at", "system_id"
    ids = listed.order_by(*order).values_list("system", flat=True)
    start = (int(query.get("page", 1)) - 1) * _PAGE_SIZE
    rows = re.findall(r'scope="row"><a href="[^"]+/systems/([^/]+)/', page)
    _expect(url, rows, [str(pk) for pk in ids[start : start + _PAGE_SIZE]])


def _found(fleet: ServedFleet, query: dict[str, str]) -> QuerySet[Any]:
    """By the systems' own columns, and not the copies that the dashboard reads."""
    found = RoofStatus.objects.of(fleet.operator)
    for word in query.get("q", "").split():
        found = found.filter(system__search_text__contains=fold_for_search(word))
    if "area" in query:
        south, west, north, east = map(float, query["area"].split(","))
        found = found.filter(
            system__latitude__range=(south, north), system__longitude__range=(west, east)
        )
    return found


def _expect(url: str, shown: object, expected: object) -> None:
    if shown != expected:
        raise AssertionError(f"{url} shows {shown}, not {expected}")
