"""Verdicts and faults in plain words, the same on the page and in the report."""

from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext as _

from diagnostics.strings import Slip, Verdict
from pvdog.base.pages import filters
from pvdog.formats import string_words
from pvdog.methods.strings.models import to_verdict


def told(details: dict[str, Any]) -> list[Verdict]:
    """The faults in a notice."""
    return [to_verdict(string) for string in details["strings"]]


def headline(verdict: Verdict) -> str:
    words = string_words.describe(verdict, gettext)
    return _("%(name)s: %(finding)s") % {
        "name": verdict.name,
        "finding": words.finding or words.status,
    }


def facts(verdict: Verdict) -> list[tuple[str, str]]:
    words = string_words.describe(verdict, gettext)
    rows = [
        (_("Size of the loss"), words.size),
        (_("Began about"), filters.day(verdict.onset) if verdict.onset else ""),
        (_("Verdict"), " / ".join(filter(None, [words.status, words.confidence]))),
    ]
    return [row for row in rows if row[1]]


def unit_error(string: str, slip: str) -> str:
    return {
        Slip.SWAPPED: _("The voltage and current of string %(name)s seem to be swapped."),
        Slip.MILLIAMPERES: _("The current of string %(name)s seems to be in mA. It must be in A."),
        Slip.MILLIVOLTS: _("The voltage of string %(name)s seems to be in mV. It must be in V."),
    }[Slip(slip)] % {"name": string}
