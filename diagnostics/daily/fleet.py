"""The second stage for a fleet: who neighbours whom, and each roof's losses among them."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import islice

import numpy as np

from diagnostics.daily.peers import MOST_NEIGHBOURS, REACH_KM, PeerState, RoofDay, judge_loss
from diagnostics.daily.results import Alert, AlertKind, DayResult

KM_PER_DEG = 111.2
_PLACE_KEPT = timedelta(days=30)  # our choice: a roof that is offline for a while may come back


@dataclass(frozen=True, slots=True)
class Place:
    """Where a roof is, and the first and last of its diagnosed days."""

    name: str
    latitude: float
    longitude: float
    first_day: date
    last_day: date


@dataclass(frozen=True, slots=True)
class Roof:
    """A roof's own diagnosis, in order of day. `resets` are its repairs and equipment changes."""

    latitude: float
    longitude: float
    days: Sequence[DayResult]
    resets: Collection[date] = ()


class Surroundings:
    """The roofs that may serve as neighbours."""

    def __init__(self, places: Iterable[Place]) -> None:
        self._places = sorted(places, key=lambda place: place.name)
        self._latitude = np.array([place.latitude for place in self._places])
        self._longitude = np.array([place.longitude for place in self._places])

    def around(self, name: str, latitude: float, longitude: float) -> list[Place]:
        """The other roofs within `REACH_KM` of this one, nearest first."""
        east_deg = (self._longitude - longitude) * np.cos(np.radians(latitude))
        distance_km = KM_PER_DEG * np.hypot(self._latitude - latitude, east_deg)
        order = distance_km.argsort(kind="stable")[: (distance_km <= REACH_KM).sum()]
        return [place for row in order.tolist() if (place := self._places[row]).name != name]


def neighbours_on(day: date, around: Iterable[Place]) -> list[Place]:
    """That day's neighbours: the first `MOST_NEIGHBOURS` that have begun, and not long ended."""
    since = day - _PLACE_KEPT
    serving = (place for place in around if place.first_day <= day and place.last_day >= since)
    return list(islice(serving, MOST_NEIGHBOURS))


def follow_loss(
    day: date,
    own: RoofDay,
    alone: Alert | None,
    neighbours: Mapping[str, RoofDay],
    state: PeerState,
    *,
    raised_on: date | None,
    is_reset: bool,
) -> Alert | None:
    """Run `judge_loss` for a day. The open loss is dated `day` if it is new, else `raised_on`.

    `raised_on` is when the loss that was open the day before was raised.
    """
    if is_reset:
        state.reset_baseline(day)
    loss = judge_loss(day, own, alone, neighbours, state)
    return loss and replace(loss, day=raised_on if raised_on and loss.day <= raised_on else day)


def replay_fleet(roofs: Mapping[str, Roof]) -> dict[str, list[DayResult]]:
    """Each roof's days, with its losses raised and closed as its neighbours show them."""
    surroundings = Surroundings(
        Place(name, roof.latitude, roof.longitude, roof.days[0].day, roof.days[-1].day)
        for name, roof in roofs.items()
        if roof.days
    )
    figures = {
        name: {own.day: RoofDay(own.actual_kwh, own.expected_kwh, own.level) for own in roof.days}
        for name, roof in roofs.items()
    }
    results = {}
    for name, roof in roofs.items():
        around = surroundings.around(name, roof.latitude, roof.longitude)
        results[name] = list(_replay(roof, figures[name], around, figures))
    return results


def _replay(
    roof: Roof,
    own: Mapping[date, RoofDay],
    around: Sequence[Place],
    figures: Mapping[str, Mapping[date, RoofDay]],
) -> Iterator[DayResult]:
    state, alone, raised_on = PeerState(), None, None
    for result in roof.days:
        day = result.day
        if AlertKind.LOSS in result.closed:
            alone = None
        alone = next((alert for alert in result.raised if alert.kind == AlertKind.LOSS), alone)
        names = [place.name for place in neighbours_on(day, around)]
        neighbours = {name: figures[name][day] for name in names if day in figures[name]}
        is_reset = day in roof.resets
        loss = follow_loss(
            day, own[day], alone, neighbours, state, raised_on=raised_on, is_reset=is_reset
        )
        raised = [alert for alert in result.raised if alert.kind != AlertKind.LOSS]
        closed: list[AlertKind] = [kind for kind in result.closed if kind != AlertKind.LOSS]
        if loss and loss.day == day:
            raised.insert(0, loss)
        if raised_on and (loss is None or loss.day == day):
            closed.insert(0, AlertKind.LOSS)
        raised_on = loss.day if loss else None
        yield replace(result, raised=tuple(raised), closed=tuple(closed))
