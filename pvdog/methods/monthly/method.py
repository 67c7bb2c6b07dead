from datetime import date

from django.utils.translation import gettext_lazy as _

from pvdog.base.alerts.models import Notice
from pvdog.base.pages import filters
from pvdog.methods.method import AlertKind, Method, Tab
from pvdog.methods.monthly import alerting, due, evidence, mails, recovery, work


def _describe(notice: Notice, _is_over: bool) -> list[str]:
    details = notice.details
    if "index" not in details or "start" not in details:
        return []
    period = filters.period(*(date.fromisoformat(details[edge]) for edge in ("start", "end")))
    share = _("%(share)s of what the weather allowed") % {
        "share": filters.percent(details["index"])
    }
    return [period, share]


MONTHLY = Method(
    work=[work.REVIEWS, work.NEIGHBOURS],
    gather=evidence.gather,
    composers=mails.COMPOSERS,
    alert_kinds=[
        AlertKind(name, label, "system", _describe)
        for name, label in (
            (alerting.RESULT, _("Low in the monthly check")),
            (alerting.WATCH, _("Below its usual in the monthly check")),
        )
    ],
    tab=Tab("system", _("Monthly check"), has_content=lambda system: True),
    check_repair=recovery.check_repair,
    judges_total_output=True,
    on_systems_changed=due.on_systems_changed,
    on_weather_changed=due.on_weather_changed,
    on_stations_changed=due.on_stations_changed,
    on_output_changed=due.on_output_changed,
    on_repair_changed=due.on_repair_changed,
)
