"""Template tags and filters for a system's links and tabs."""

from django import template

from pvdog.base.accounts.models import Logo, Operator
from pvdog.web.pages.tabs import TabLink, chore_links, tabs

register = template.Library()


register.simple_tag(chore_links)


@register.filter
def has_logo(operator: Operator) -> bool:
    return Logo.objects.of(operator).exists()


@register.simple_tag(takes_context=True)
def system_url(context: template.Context, name: str, *args: object) -> str:
    return str(context["visit"].url(name, *args))


@register.simple_tag(takes_context=True)
def system_tabs(context: template.Context) -> list[TabLink]:
    return tabs(context["visit"], context["request"].path)
