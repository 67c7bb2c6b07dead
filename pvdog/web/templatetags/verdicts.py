from django import template

from pvdog.methods.monthly import wording
from pvdog.web.monthly.panel import correction_query

register = template.Library()
for _filter in (
    wording.explanation,
    wording.facts,
    wording.findings,
    wording.is_partly_measured,
    wording.measurement,
    wording.light_origins,
    wording.outcome,
    correction_query,
):
    register.filter(_filter.__name__, _filter)
