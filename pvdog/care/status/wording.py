"""A stored status in plain words, the same on every page, in the mail, the report and the API."""

from datetime import date
from typing import Any

from django.utils import dateformat
from django.utils.translation import gettext as _

from diagnostics.history import Cause
from pvdog.base.pages import filters
from pvdog.care.status.models import Loss, NextStep, RoofStatus, StatusCode
from pvdog.care.status.weighing import SetAside
from pvdog.methods.findings import SHORTFALLS, Topic


def headline(status: RoofStatus) -> str:
    return str(Topic(status.topic).label)


def period(status: RoofStatus) -> str:
    """The days that the status's figure is from."""
    return filters.period(status.start, status.end) if status.start and status.end else ""


def sentence(status: RoofStatus) -> str:
    """What the status means, in one sentence."""
    words = {
        "period": period(status),
        "since": filters.day(status.since),
        "share": filters.percent(status.share),
        "usual": filters.percent(status.usual_share),
    }
    return (_about_output(status) or _about_topic(Topic(status.topic))) % words


def about_unjudged(topic: Topic, start: date, end: date) -> str:
    """That a period waits for its weather, or cannot be judged."""
    return _about_topic(topic) % {"period": filters.period(start, end)}


def _about_output(status: RoofStatus) -> str:
    if status.share is None or status.code in (StatusCode.STOPPED, StatusCode.CHECK_DATA):
        return ""
    if status.topic == Topic.LOW:
        return _("%(period)s: the roof made only %(share)s of what the weather allowed.")
    if status.usual_share and "wrong_setup" not in _causes(status):
        return _(
            "%(period)s: the roof made %(share)s of what the weather allowed, where it usually "
            "makes about %(usual)s."
        )
    return _("%(period)s: the roof made %(share)s of what the weather allowed.")


def _about_topic(topic: Topic) -> str:
    return {
        Topic.OPEN_BYPASS: _(
            "An infrared inspection found a broken protective circuit in a panel, which can "
            "overheat and start a fire."
        ),
        Topic.STOPPED: _("Since about %(since)s the roof has made next to nothing, even in sun."),
        Topic.STRING_FAULT: _(
            "Since about %(since)s a row of panels has not been working as it should."
        ),
        Topic.REPAIR_FAILED: _(
            "Since the repair on %(since)s the roof has still made less than before the fault."
        ),
        Topic.SLIP: _(
            "The number for %(period)s is far from what this roof makes, so it may be mistyped."
        ),
        Topic.REGISTRATION: _(
            "The generation is far from what the registered panels can make, so their size or "
            "the data's unit may be wrong."
        ),
        Topic.SILENCE: _(
            "The monitor has sent nothing since %(since)s, though the roof may well be generating."
        ),
        Topic.CLOCK: _(
            "The times in the monitor's data do not match the sun, which does not affect "
            "generation."
        ),
        Topic.WEATHER_SUSPECT: _(
            "%(period)s looks low, but so do nearly all roofs nearby, which points at the weather "
            "data."
        ),
        Topic.REPAIRED: _(
            "The roof was repaired on %(since)s, and we will tell you what the data after it shows."
        ),
        Topic.SOUND: _("No fault is known."),
        Topic.NO_WEATHER: _("%(period)s will be judged as soon as its weather arrives."),
        Topic.UNJUDGED: _("There is too little data to judge %(period)s."),
        Topic.NO_READING: _("With one month's generation we can tell whether the roof is sound."),
        Topic.PAUSED: _("This roof is not being checked, and no mail is sent about it."),
    }.get(topic, _("The roof has made less than the weather allowed since about %(since)s."))


def next_step(status: RoofStatus) -> str:
    """What the owner should do, in a sentence or two."""
    if status.code == StatusCode.SAFETY and status.repaired_on:
        return _("The repair is recorded. Another infrared inspection will show whether it worked.")
    if status.topic == Topic.SNOW and status.next_step == NextStep.NONE:
        return _("Leave the snow to melt, and never climb on the roof.")
    if status.next_step == NextStep.CHECK_MONITOR:
        return {
            Topic.SILENCE: _("Please check that the monitor is on and connected to the internet."),
            Topic.CLOCK: _("Please check the monitor's clock and time zone."),
        }.get(Topic(status.topic), _("Please ask your installer to check the registration."))
    if status.code == StatusCode.WATCH and status.next_step == NextStep.NONE:
        return _("See whether the monitor shows an error. We will tell you if it gets worse.")
    return {
        NextStep.CALL_INSTALLER: _(
            "Please contact your installer now. Never climb on the roof or touch the wiring. If "
            "you notice smoke or a burning smell, call 119."
        ),
        NextStep.ASK_INSPECTION: _(
            "See whether the monitor shows an error, and ask for an inspection. Never climb on "
            "the roof yourself."
        ),
        NextStep.AWAIT_INSTALLER: _("Your installer knows of it. Write to them with any question."),
        NextStep.CHECK_READING: _("Please compare the number with your monitor, and correct it."),
        NextStep.ENTER_READING: _("Please enter the latest generation shown on your monitor."),
        NextStep.NONE: _("There is nothing you need to do."),
    }[NextStep(status.next_step)]


def caveats(status: RoofStatus) -> list[str]:
    """The reasons that must be read with the headline, since they may overturn it."""
    causes = status.findings[0]["causes"] if status.findings else []
    if status.topic in SHORTFALLS and Cause.ENTRY_ERROR in causes:
        return [_("Please check that the number entered is the generation, not the energy sold.")]
    if status.code != StatusCode.NORMAL:
        return []
    found = [about_finding(f) for f in status.findings if f["status"] == StatusCode.WAITING.slug]
    if status.next_step == NextStep.ENTER_READING:
        found.append(_("The latest month is not entered yet, so this result is an earlier one."))
    return found


def reasons(status: RoofStatus, alarm_below: float) -> list[str]:
    """Why this is the status, where the figures or the methods might suggest another."""
    found = [*_likely_cause(status), *caveats(status)]
    if status.topic == Topic.LOW and (status.share or 0) >= alarm_below:
        found.append(_("It was too low before, and is not yet clearly back."))
    if status.topic == Topic.LOW and "wrong_setup" in _causes(status):
        found.append(_("It has been this low from the start, so the registered size may be wrong."))
    for n, finding in enumerate(status.findings):
        if any(_is_same_shortfall(finding, earlier) for earlier in status.findings[:n]):
            if finding["method"] == "monthly" and not finding["set_aside"]:
                found.append(_("The monthly total agrees."))
        elif finding["set_aside"] or finding["topic"] != status.topic:
            found.append(about_finding(finding))
    return list(dict.fromkeys(found))


def _is_same_shortfall(one: dict[str, Any], other: dict[str, Any]) -> bool:
    """Whether both are shortfalls that share days, and count or are set aside alike."""
    return (
        one["topic"] in SHORTFALLS
        and other["topic"] in SHORTFALLS
        and one["set_aside"] == other["set_aside"]
        and max(one["since"], other["since"]) <= min(one["end"], other["end"])
    )


def _likely_cause(status: RoofStatus) -> list[str]:
    """How a loss in the monthly totals came about. It has no size: the status has one figure."""
    if status.topic not in (Topic.LOW, Topic.BELOW_USUAL):
        return []
    if Cause.GRADUAL_LOSS in _causes(status):
        return [_("Generation seems to be falling little by little.")]
    if Cause.SUDDEN_LOSS not in _causes(status):
        return []
    lead = status.findings[0]
    verdict = status.system.verdicts.filter(end=lead["end"]).first()
    onset = (verdict.evidence.get("onset") if verdict else None) or lead["since"]
    month = dateformat.format(date.fromisoformat(onset), _("F Y"))
    return [_("Generation seems to have fallen suddenly in %(month)s.") % {"month": month}]


def about_finding(finding: dict[str, Any]) -> str:
    """One of a status's `findings`, and why it does not count if it is set aside."""
    words = {
        "finding": Topic(finding["topic"]).label,
        "period": filters.period(*(date.fromisoformat(finding[edge]) for edge in ("start", "end"))),
    }
    if finding["status"] == StatusCode.WAITING.slug:
        return _about_topic(Topic(finding["topic"])) % words
    if not finding["set_aside"]:
        return _("Also found: %(finding)s (%(period)s).") % words
    return {
        SetAside.SNOW: _("%(period)s was low, but snow explains it."),
        SetAside.SHADE: _("%(period)s was low, but seasonal shade explains it."),
        SetAside.RECOVERED: _("%(period)s was low, but the daily data shows that this is over."),
        SetAside.DAYS_SOUND: _(
            "The total for %(period)s looks low, but the daily data, which is more exact, shows "
            "no fault."
        ),
        SetAside.TOTAL_SOUND: _("A daily index is low, but the generation itself is not."),
        SetAside.OUTDATED: _("%(period)s was low, but a later period has been judged since."),
        SetAside.REPAIRED: _("The problem in %(period)s is from before the repair."),
        SetAside.CONFIRMED: _("The problem in %(period)s is from before the repair, which worked."),
    }[SetAside(finding["set_aside"])] % words


def loss_facts(loss: Loss) -> list[tuple[str, str]]:
    rows = [
        (_("Lost so far"), loss.lost_kwh, loss.lost_yen),
        (_("A year, if it lasts"), loss.lost_kwh_per_year, loss.lost_yen_per_year),
    ]
    return [(label, amount(kwh, yen)) for label, kwh, yen in rows if kwh]


def amount(kwh: float, yen: float) -> str:
    return f"{filters.yen(yen)} ({filters.about_kwh(kwh)})"


def _causes(status: RoofStatus) -> list[str]:
    return list(status.findings[0]["causes"][:1]) if status.findings else []
