from django import template

from pvdog.care.privacy.consent import status
from pvdog.web.pages.visits import Visit

register = template.Library()


@register.inclusion_tag("privacy/note.html")
def consent_note(visit: Visit) -> dict[str, object]:
    return {"visit": visit, "consent": status(visit.system)}
