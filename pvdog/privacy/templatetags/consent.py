from django import template

from pvdog.fleet.visits import Visit
from pvdog.privacy.consent import standing

register = template.Library()


@register.inclusion_tag("privacy/note.html")
def consent_note(visit: Visit) -> dict[str, object]:
    """Says so when consent is missing or withdrawn."""
    return {"visit": visit, "consent": standing(visit.system)}
