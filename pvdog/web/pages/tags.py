"""Template tags and filters for a system's links, tabs and alarms."""

from django import template

from pvdog.base.alerts.models import Alert
from pvdog.care import alarms
from pvdog.methods.all import ALERT_KINDS
from pvdog.web.pages.tabs import TabLink, tabs

register = template.Library()
register.filter("alarms", alarms.alarms_of)
register.filter("overall_state", alarms.overall_state)
register.filter("alert_label", alarms.label)


@register.filter
def alert_page(alert: Alert) -> str:
    return ALERT_KINDS[alert.kind].page


@register.simple_tag(takes_context=True)
def system_url(context: template.Context, name: str, *args: object) -> str:
    return str(context["visit"].url(name, *args))


@register.simple_tag(takes_context=True)
def system_tabs(context: template.Context) -> list[TabLink]:
    return tabs(context["visit"], context["request"].path)
