"""The monthly chart's legend, the same on the page and in the report."""

from django.utils.translation import gettext as _

from pvdog.charts.monthly import ChartWords


def chart_words() -> ChartWords:
    return ChartWords(
        actual=_("Actual"),
        expected=_("Expected"),
        low=_("Low"),
        unknown=_("Cannot judge"),
        threshold=_("Alarm level"),
        watch=_("Watch"),
        usual=_("Usual range"),
        explained=_("Snow or shade"),
    )
