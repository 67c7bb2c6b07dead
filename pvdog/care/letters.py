"""The methods' mail composers, with a note of open alarms added to monthly results."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pvdog.base.alerts.letters import Composer, Letter
from pvdog.base.alerts.models import Message
from pvdog.care import alarms
from pvdog.methods.all import ALERT_KINDS, METHODS


def _with_open_alarms(
    compose: Callable[[Message], Letter | None], message: Message
) -> Letter | None:
    letter = compose(message)
    warnings = [alarms.still_open(a) for a in alarms.open_alarms().filter(system=message.system)]
    if not (letter and warnings):
        return letter
    tone = "plain" if letter.tone == "good" else letter.tone
    return replace(letter, paragraphs=[*letter.paragraphs, *warnings], tone=tone)


COMPOSERS = {name: own for method in METHODS for name, own in method.composers.items()}
COMPOSERS |= {
    name: Composer(partial(_with_open_alarms, COMPOSERS[name].compose))
    for name, kind in ALERT_KINDS.items()
    if not kind.is_alarm
}
