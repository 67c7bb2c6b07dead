"""What `?state=` can choose: each status, and the states that older links name."""

from typing import NamedTuple

from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from pvdog.care.status.models import NextStep, StatusCode
from pvdog.methods.findings import Topic


class State(NamedTuple):
    slug: str
    label: object  # translated when shown
    rule: Q  # for a `RoofStatus`
    code: StatusCode | None = None  # if it is just that status


STATES = {
    state.slug: state
    for state in (
        *(State(code.slug, code.label, Q(status_code=code), code) for code in StatusCode),
        State("alarm", _("Alarm"), Q(status_code__lte=StatusCode.LOSS)),
        State(
            "unknown",
            _("Cannot judge"),
            Q(topic__in=[Topic.UNJUDGED, Topic.SLIP, Topic.REGISTRATION]),
        ),
        State("suspect", _("Weather suspect"), Q(topic=Topic.WEATHER_SUSPECT)),
        State(
            "no_reading",
            _("No reading yet"),
            Q(topic=Topic.NO_READING) | Q(next_step=NextStep.ENTER_READING),
        ),
        State("snow", _("Snow"), Q(topic=Topic.SNOW)),
        State("shade", _("Seasonal shade"), Q(topic=Topic.SHADE)),
        State("paused", _("Paused"), Q(topic=Topic.PAUSED)),
    )
}
