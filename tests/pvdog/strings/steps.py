from datetime import date, timedelta

import numpy as np
from django.core import mail
from django.urls import reverse
from django.utils import timezone

from diagnostics.strings import StringSamples
from pvdog.base.calendar import midnight_s
from pvdog.methods.strings import store
from pvdog.methods.strings.layouts import find_layout
from tests.work import sweep

OWNER = "owner@home.example"
YESTERDAY = date(2025, 4, 9)


def ago(days):
    return timezone.localdate() - timedelta(days)


def post_noons(system, *days, volts=(181, 182, 183), amperes=(5.1, 5.2, 5.3)):
    time_s = np.array([midnight_s(day) + 12 * 3600 for day in days])
    columns = (np.tile(np.array(values, float), (len(days), 1)) for values in (volts, amperes))
    store.add_samples(find_layout(system), StringSamples(time_s, *columns))


def stored(system):
    numbers = [string.number for string in find_layout(system).wired]
    return store.read(system.string_days.all(), numbers)


def run():
    """Judge what is due, and return the mail that went out, but for reminders."""
    mail.outbox.clear()
    sweep("verdicts", "strings", "outbox")
    return [email for email in mail.outbox if "your generation for" not in email.subject]


def api_url(name, system):
    return reverse(f"api-string-{name}", args=[system.pk])
