from django import template

from pvdog.methods.monthly import wording
from pvdog.methods.monthly.models import SystemState, Verdict
from pvdog.web.monthly.panel import form_kind

register = template.Library()
for _words in (
    wording.headline,
    wording.explanation,
    wording.advice_for_owner,
    wording.facts,
    wording.findings,
    wording.measurement,
    wording.light_origins,
):
    register.filter(_words.__name__, _words)


@register.filter
def dog(verdict: Verdict) -> str:
    return f"pvdog/dog-{SystemState.WAITING.slug if verdict.is_quiet else verdict.state.slug}.svg"


@register.filter
def correction_query(verdict: Verdict) -> str:
    """The query string that opens the reading's own form at its period."""
    return f"kind={form_kind(verdict)}&start={verdict.start}&end={verdict.end}"
