from django.utils.translation import gettext_lazy as _

from pvdog.base.alerts.models import Notice
from pvdog.methods.method import AlertKind, Method, Tab
from pvdog.methods.strings import due, evidence, nightly, recovery, report, wording
from pvdog.methods.strings.models import ALERT_KIND, ALERT_LABEL


def _describe(notice: Notice, _is_over: bool) -> list[str]:
    return [wording.headline(verdict) for verdict in wording.told(notice.details)]


STRINGS = Method(
    work=[nightly.WORK],
    gather=evidence.gather,
    alert_kinds=[AlertKind(ALERT_KIND, ALERT_LABEL, "strings", _describe)],
    tab=Tab("strings", _("Strings"), lambda system: hasattr(system, "string_layout")),
    report_section=report.section,
    check_repair=recovery.check_repair,
    on_systems_changed=due.on_systems_changed,
    on_weather_changed=due.on_weather_changed,
)
