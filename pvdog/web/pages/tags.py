"""Links between the pages of one system."""

from django import template

from pvdog.web.pages.tabs import Tab, tabs

register = template.Library()


@register.simple_tag(takes_context=True)
def system_url(context: template.Context, name: str, *args: object) -> str:
    return str(context["visit"].url(name, *args))


@register.simple_tag(takes_context=True)
def system_tabs(context: template.Context) -> list[Tab]:
    return tabs(context["visit"], context["request"].path)
