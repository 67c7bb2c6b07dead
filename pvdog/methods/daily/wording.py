"""An episode in plain words, the same on the page and in the report."""

from django.utils.translation import gettext as _

from pvdog.base.pages import filters
from pvdog.methods.daily.models import Episode, Kind


def title(episode: Episode) -> str:
    if episode.is_too_large:
        return _("The data or the registration is in doubt")
    if episode.kind == Kind.NO_DATA:
        return _("No data is arriving")
    return str(Kind(episode.kind).label)


def explanation(episode: Episode) -> str:
    if episode.is_too_large:
        return _(
            "The monitor reports far more than the registered panels can make. Until that is put "
            "right, the system cannot be judged."
        )
    return {
        Kind.STOPPED: _("The system made no power although there was enough light."),
        Kind.LOSS: _(
            "In the same weather and with the sun in the same place, the system makes less than "
            "it used to."
        ),
        Kind.LOW: _(
            "Over the last 30 days the system made much less than its panels should in that "
            "weather, even at the times when it has no shade."
        ),
        Kind.NO_DATA: _(
            "Detailed data from the monitor has stopped arriving. The system itself may well be "
            "generating."
        ),
        Kind.CLOCK: _(
            "The times in the monitor's data do not match the sun. Generation itself is not "
            "affected."
        ),
    }[Kind(episode.kind)]


def recovery(episode: Episode) -> str:
    if episode.is_reset:
        return _("The alarm is closed after work on the system")
    if episode.is_too_large:
        return _("The data suits the registered panels again")
    if episode.kind == Kind.NO_DATA:
        return _("Data is arriving again")
    if episode.kind == Kind.CLOCK:
        return _("The monitor's clock is right again")
    return _("Generation has recovered")


def facts(episode: Episode) -> list[tuple[str, str]]:
    rows = []
    if episode.began_on:
        rows.append((_("Began about"), filters.day(episode.began_on)))
    rows.append((_("Found on"), filters.day(episode.found_on)))
    if episode.loss is not None:
        rows.append((_("Size of the loss"), _loss(episode)))
    if episode.clock_offset_h:
        text = _("%(hours)s h fast") if episode.clock_offset_h > 0 else _("%(hours)s h slow")
        rows.append((_("Clock"), text % {"hours": f"{abs(episode.clock_offset_h):.2g}"}))
    if episode.ended_on:
        rows.append((_("Ended on"), filters.day(episode.ended_on)))
    return rows


def share(value: float | None) -> str:
    """Format a share, with a decimal under 10%: one module of 24 is 4.2%."""
    return "—" if value is None else f"{value:.{1 if value < 0.1 else 0}%}"


def _loss(episode: Episode) -> str:
    words = {name: share(getattr(episode, name)) for name in ("loss", "loss_low", "loss_high")}
    if words["loss_low"] == words["loss_high"]:
        return words["loss"]
    return _("about %(loss)s (probably %(loss_low)s to %(loss_high)s)") % words
