"""A roof's stored status, as the block that starts its pages."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import NamedTuple
from urllib.parse import quote

from django.utils.translation import gettext as _

from pvdog.care.status import wording
from pvdog.care.status.models import NextStep, RoofStatus, StatusCode
from pvdog.methods.all import ALERT_KINDS
from pvdog.web.monthly.panel import correction_query
from pvdog.web.pages.visits import Visit

_DOGS = {
    StatusCode.WATCH: "watch",
    StatusCode.CHECK_DATA: "unknown",
    StatusCode.REPAIRED: "watch",
    StatusCode.WAITING: "waiting",
    StatusCode.NORMAL: "normal",
}


class Button(NamedTuple):
    label: str
    url: str
    is_post: bool = False


@dataclass
class Answer:
    visit: Visit

    @cached_property
    def status(self) -> RoofStatus:
        return self.visit.system.status

    @property
    def dog(self) -> str:
        return f"pvdog/dog-{_DOGS.get(self.status.code, 'alarm')}.svg"

    @property
    def headline(self) -> str:
        return wording.headline(self.status)

    @property
    def sentence(self) -> str:
        return wording.sentence(self.status)

    @property
    def advice(self) -> str:
        return wording.next_step(self.status)

    @cached_property
    def caveats(self) -> list[str]:
        return wording.caveats(self.status)

    @property
    def reasons(self) -> list[str]:
        """Those that are not already under the headline."""
        reasons = wording.reasons(self.status, self.visit.system.operator.alarm_below)
        return [reason for reason in reasons if reason not in self.caveats]

    @property
    def evidence_url(self) -> str:
        """The page of the method whose finding leads, unless that is the system's own page."""
        lead = next(iter(self.status.findings), None) if self.status.code.is_problem else None
        kind = ALERT_KINDS.get(lead["kind"]) if lead else None
        return self.visit.url(kind.page) if kind and kind.page != "system" else ""

    @cached_property
    def button(self) -> Button | None:
        """The owner's one next step."""
        step = NextStep(self.status.next_step)
        match step:
            case NextStep.ENTER_READING:
                return Button(str(step.label), "#entry")
            case NextStep.CHECK_READING:
                doubted = self.visit.system.verdicts.filter(end=self.status.end or date.min).first()
                return Button(
                    str(step.label), f"?{correction_query(doubted)}" if doubted else "#entry"
                )
            case NextStep.ASK_INSPECTION:
                return Button(str(step.label), self.visit.url("request_inspection"), is_post=True)
            case NextStep.CALL_INSTALLER | NextStep.CHECK_MONITOR:
                return self._call() or self._mail() or self._note()
            case NextStep.AWAIT_INSTALLER:
                return self._note() or self._mail() or self._call()
            case _:
                return None

    def _call(self) -> Button | None:
        phone = self.visit.system.operator.contact_phone
        return Button(str(NextStep.CALL_INSTALLER.label), f"tel:{quote(phone)}") if phone else None

    def _mail(self) -> Button | None:
        address = self.visit.system.operator.contact_email
        return Button(_("Mail the installer"), f"mailto:{quote(address, '@')}") if address else None

    def _note(self) -> Button | None:
        if not self.visit.system.cases.filter(closed_at=None).exists():
            return None
        return Button(str(NextStep.AWAIT_INSTALLER.label), f"{self.visit.url('case')}#note")
