"""Links between the pages of one system."""

from django import template
from django.utils.html import format_html

register = template.Library()


@register.simple_tag(takes_context=True)
def system_url(context: template.Context, name: str, *args: object) -> str:
    return str(context["visit"].url(name, *args))


@register.simple_tag(takes_context=True)
def system_tab(context: template.Context, name: str, label: str) -> str:
    url, here = system_url(context, name), context["request"].path
    is_current = here == url or (name != "system" and here.startswith(url))
    return format_html(
        '<a href="{}" aria-current="{}">{}</a>', url, "page" if is_current else "false", label
    )
