from django.utils.translation import gettext_lazy as _

from pvdog.base.alerts.models import Notice
from pvdog.methods.inspections import alarm, evidence, report, work
from pvdog.methods.inspections.models import ALERT_KIND, ALERT_LABEL
from pvdog.methods.method import AlertKind, Method, Tab


def _describe(notice: Notice, is_over: bool) -> list[str]:
    return [alarm.names(notice.details), *([alarm.ending(notice.details)] if is_over else [])]


INSPECTIONS = Method(
    work=[work.WORK],
    gather=evidence.gather,
    alert_kinds=[AlertKind(ALERT_KIND, ALERT_LABEL, "inspections", _describe, is_safety=True)],
    tab=Tab("inspections", _("Infrared inspection"), lambda system: system.inspections.exists()),
    report_section=report.section,
    check_repair=alarm.check_repair,
)
