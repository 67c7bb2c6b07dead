"""Saving a string layout while keeping all its samples."""

from collections.abc import Sequence
from datetime import date

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from diagnostics.strings import Module
from pvdog.base.fleet.models import System, fold_for_search
from pvdog.methods.strings.due import request_run
from pvdog.methods.strings.models import Layout, String

AS_STORED = date.min  # as a `since`: none was given

_DESCRIPTION = ["name", "modules", "mppt", "array", "parallel"]


def find_layout(system: System) -> Layout | None:
    """The system's layout, even if all its strings are removed."""
    layout = Layout.unscoped.filter(system=system).prefetch_related("strings").first()
    if layout:
        layout.system = system
    return layout


def wired_layout(system: System) -> Layout | None:
    layout = find_layout(system)
    return layout if layout and layout.wired else None


@transaction.atomic
def save_layout(
    system: System,
    module: Module,
    strings: Sequence[String],
    *,
    changed_on: date | None = None,
    is_correction: bool = False,
) -> Layout:
    """Save the layout, matching each unsaved string to a stored one by number, or else by name.

    A rewired string uses data only from `changed_on`, or today, unless this `is_correction`. A
    `since` that differs from the stored one is taken as it is.
    """
    _check(system, strings, changed_on)
    values = {name: getattr(module, name) for name in Layout.AUDITED_FIELDS}
    layout, _is_new = Layout.unscoped.select_for_update(no_key=True).get_or_create(
        system=system, defaults=values
    )
    stored, as_stored = list(layout.strings.all()), _values(layout)
    before = _wirings(layout.module, [string for string in stored if not string.is_removed])
    _number(strings, stored)
    after = _wirings(module, strings)
    starts_anew = not is_correction and system.string_days.exists()

    by_number = {string.number: string for string in stored}
    for position, given in enumerate(strings):
        string = by_number.pop(given.number, None) or String(layout=layout, number=given.number)
        was = before.get(string.number) or _wirings(layout.module, [string])[string.number]
        has_moved = None not in (string.array, given.array) and string.array != given.array
        if given.since not in (string.since, AS_STORED):
            string.since = given.since
        elif string.pk and starts_anew and (has_moved or was != after[string.number]):
            string.since = changed_on or timezone.localdate()
        for name in _DESCRIPTION:
            setattr(string, name, getattr(given, name))
        string.position, string.is_removed = position, False
        string.save()
    for string in by_number.values():
        string.is_removed = True
        string.save()
    for name, value in values.items():
        setattr(layout, name, value)
    layout.save(update_fields=list(values))
    if _values(layout) != as_stored:  # the system's form saves it with every edit
        request_run(Layout.unscoped.filter(pk=layout.pk))
    return layout


def remove_layout(system: System) -> None:
    """Mark all strings removed. Their samples are kept for new strings of the same names."""
    if layout := find_layout(system):
        save_layout(system, layout.module, [])


def _values(layout: Layout) -> tuple[object, ...]:
    return layout.module, list(layout.strings.order_by("number").values())


def _check(system: System, strings: Sequence[String], changed_on: date | None) -> None:
    def refuse(problem: str, string: String) -> ValidationError:
        return ValidationError({"strings": problem % {"name": string.name}})

    names = [fold_for_search(string.name) for string in strings]
    faces = len(system.current_equipment.arrays.all())
    today = timezone.localdate()
    for string, name in zip(strings, names, strict=True):
        if names.count(name) > 1:
            raise refuse(_("Two strings are named %(name)s."), string)
        if string.array and string.array > faces:
            raise refuse(_("String %(name)s is on a roof face that is not registered."), string)
        if max(string.since or today, changed_on or today) > today:
            raise refuse(_("The date for string %(name)s is in the future."), string)


def _number(strings: Sequence[String], stored: Sequence[String]) -> None:
    free = {string.number: string for string in stored}
    for string in strings:
        if string.number and not free.pop(string.number, None):
            problem = _("String %(name)s has a number that is unknown, or given twice.")
            raise ValidationError({"strings": problem % {"name": string.name}})
    by_name = {s.name: s for s in sorted(free.values(), key=lambda s: not s.is_removed)}
    last = max((string.number for string in stored), default=0)
    for string in (string for string in strings if not string.number):
        if known := by_name.get(string.name):
            string.number, string.since = known.number, string.since or AS_STORED
        else:
            string.number = last = last + 1


def _wirings(module: Module, strings: Sequence[String]) -> dict[int, tuple[object, ...]]:
    """Each string's operating conditions: module, counts, and the strings sharing its tracker."""
    return {
        string.number: (
            module,
            string.modules,
            string.parallel,
            {s.number for s in strings if s.mppt and s.mppt == string.mppt and s is not string},
        )
        for string in strings
    }
