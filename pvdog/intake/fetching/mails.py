"""Mails about a failing weather source, and about weather that is overdue."""

from datetime import datetime

from django.utils.translation import gettext as _

from pvdog.base.alerts.letters import Button, Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.base.pages import filters
from pvdog.base.pages.addresses import absolute_url
from pvdog.intake.fetching.delays import Delay
from pvdog.intake.fetching.models import SourceName


def _outage(message: Message) -> Letter:
    details = message.details
    words = {
        "source": SourceName(details["source"]).label,
        "day": filters.day(datetime.fromisoformat(details["since"])),
    }
    return Letter(
        subject=_("%(source)s has failed for a day") % words,
        paragraphs=[
            _(
                "Requests to %(source)s have failed since %(day)s. They are still being tried, "
                "and nothing is lost."
            )
            % words,
            _(
                "Run pvdog doctor on the server to see what answers. Meanwhile operators can "
                "upload weather files and type coordinates."
            ),
        ],
        facts=[(_("Last error"), details["error"])],
        button=Button(_("Open PV-DOG"), absolute_url("home")),
        tone="alarm",
    )


def _waiting(message: Message) -> Letter:
    counts, error = message.details["counts"], message.details["error"]
    causes = [
        _("%(cause)s (Readings: %(count)s)") % {"cause": Delay(delay).label, "count": count}
        for delay, count in counts.items()
    ]
    return Letter(
        subject=_("Readings have waited three days for weather"),
        paragraphs=[
            _(
                "Some readings cannot be judged, because their weather has not arrived for three "
                "days. They are saved, and are judged when it does."
            ),
            *causes,
            _(
                "Run pvdog doctor on the server to see what answers. Meanwhile operators can "
                "upload weather files and type coordinates."
            ),
        ],
        facts=[(_("Last error"), error)] if error else [],
        button=Button(_("Open PV-DOG"), absolute_url("home")),
        tone="alarm",
    )


COMPOSERS = {
    "fetching.outage": Composer(_outage, is_requested=True),
    "fetching.waiting": Composer(_waiting, is_requested=True),
}
