from django.utils.translation import gettext_lazy as _

from pvdog.base.alerts.models import Notice
from pvdog.methods.daily import due, evidence, nightly, recovery, report, wording
from pvdog.methods.daily.models import Kind
from pvdog.methods.method import AlertKind, Method, Tab


def _describe(notice: Notice, is_over: bool) -> list[str]:
    loss = notice.details.get("loss")
    return [f"{_('Size of the loss')} {wording.share(loss)}"] if loss and not is_over else []


DAILY = Method(
    work=[nightly.WORK],
    gather=evidence.gather,
    alert_kinds=[AlertKind(kind.alert_kind, kind.label, "daily", _describe) for kind in Kind],
    tab=Tab("daily", _("Daily diagnosis"), lambda system: system.output_days.exists()),
    report_section=report.section,
    check_repair=recovery.check_repair,
    judges_total_output=True,
    on_systems_changed=due.on_systems_changed,
    on_weather_changed=due.on_weather_changed,
    on_output_changed=due.on_output_changed,
    on_repair_changed=due.on_repair_changed,
)
