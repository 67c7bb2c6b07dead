"""Turning a row's cells into a system's details, validated by the system form's fields."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from pvdog.base.fleet.models import MAX_ARRAYS, Array, Cell, Mounting, System, fold_for_search
from pvdog.base.fleet.services import EquipmentDetails, OwnerDetails
from pvdog.formats import fleet_sheet
from pvdog.formats.cells import month_end, parse_date
from pvdog.intake.imports.models import Row, Upload
from pvdog.methods.monthly.periods import Period
from pvdog.methods.monthly.readings import check_entry
from pvdog.web.fleet.forms import ArrayForm, SystemForm
from pvdog.web.imports.fleet import places, template

_SHOWN_CHARACTERS = 40
_CELLS = {
    Cell.HIT: "hit|ヘテロ|hetero",
    Cell.CIS: "cig?s",
    Cell.AMORPHOUS: "amorph|アモルファス",
    Cell.CRYSTALLINE: "結晶|crystal|mono|poly",
}
_MOUNTINGS = {
    Mounting.INTEGRATED: "一体|integrated|built",
    Mounting.RACK: "架台|野立|地上|陸屋根|rack|ground",
    Mounting.ROOF: "屋根|roof",
}
_LANGUAGES = {"ja": "^j[ap]|日本", "en": "^en|英"}


class SheetEntry:
    """What a row says about `stored`, or about a new system. A blank cell changes nothing."""

    def __init__(self, upload: Upload, row: Row, stored: System | None) -> None:
        self.problems: list[tuple[str, str]] = []
        self.place_title = ""
        self._row, self._stored = row, stored
        self._titles: dict[str, str] = upload.found["titles"]
        self._zero_is_north = upload.choices.get("zero_is_north", False)
        self.system = stored or System(operator=upload.operator)
        self._place()
        self.owner = self._owner()
        self._describe()
        self.equipment = self._equipment()
        self.readings_kwh = self._readings_kwh()

    def note(self, key: str, message: str) -> None:
        problem = (self._titles.get(key) or template.title(key), message)
        if problem not in self.problems:  # a column may serve several faces
            self.problems.append(problem)

    @contextmanager
    def noting(self, key: str) -> Iterator[None]:
        """Turn a refusal into a problem of the field that it names, or else of `key`."""
        try:
            yield
        except ValidationError as refusal:
            for field, errors in refusal.update_error_dict({}).items():
                at = field if field in self._titles else key
                self.note(at, " ".join(ValidationError(errors).messages))

    def _value(self, key: str, parse: Callable[[str], Any] = str, default: Any = None) -> Any:
        text = self._row.cells.get(key)
        if text is None and default is not None:
            return default
        name = key.partition(".")[0]
        field = (SystemForm.base_fields | ArrayForm.base_fields).get(name)
        words = {"value": (text or "")[:_SHOWN_CHARACTERS], "example": template.example(key)}
        with self.noting(key):
            try:
                value = None if text is None else parse(text)
            except fleet_sheet.MaybeWattsError:
                problem = _("%(value)s looks like watts. Write the unit, such as 4400 W or 4.4 kW.")
                raise ValidationError(problem % words) from None
            except ValueError:
                problem = _("“%(value)s” cannot be read. Write it like this: %(example)s")
                raise ValidationError(problem % words) from None
            return field.clean(value) if field else value
        return None

    def _measure(self, key: str, parse: Callable[[str, str], float]) -> Any:
        return self._value(key, lambda text: parse(text, self._titles[key]))

    def _place(self) -> None:
        cells, system = self._row.cells, self.system
        keys = [key for key in ("position", "latitude", "longitude") if key in cells]
        if keys:
            with self.noting(keys[0]):
                typed = ", ".join(cells[key] for key in keys)
                system.latitude, system.longitude = SystemForm.base_fields["position"].clean(typed)
        elif not needs_look_up(self._row, self._stored):
            if not self._stored:
                self.note("address", _("Give the address, or the latitude and longitude."))
        elif not self._row.places:
            self.note("address", _("The address was not found. Correct it, or give the position."))
        elif place := places.sure_match(self._row):
            system.latitude, system.longitude = place.latitude, place.longitude
            self.place_title = place.title
        else:
            problem = _("This could be any of %(places)s. Begin with the prefecture.")
            titles = " / ".join(place[0] for place in self._row.places)
            self.note("address", problem % {"places": titles})

    def _owner(self) -> OwnerDetails:
        known = self._stored.owner if self._stored else OwnerDetails()
        return OwnerDetails(
            self._value("owner_name", default=known.name),
            self._value("owner_email", default=known.email),
            self._value("owner_language", partial(_choose, _LANGUAGES), ""),
        )

    def _describe(self) -> None:
        system = self.system
        system.name = self._value("name", default=system.name or self.owner.name or None)
        system.reference = self._value("reference", default=system.reference)
        system.address = self._value("address", default=system.address)
        system.started_on = self._value("started_on", parse_date, system.started_on)

    def _equipment(self) -> EquipmentDetails:
        current = self._stored.current_equipment if self._stored else None
        known = list(current.arrays.all()) if current else []
        faces = fleet_sheet.faces_of(self._row.cells, self._titles)
        arrays = [
            self._array(keys, known[at] if at < len(known) else Array())
            for at, keys in enumerate(faces)
        ]
        if not arrays and not known:
            self.note("kw.1", _("Enter at least one roof face."))
        if len(arrays) > MAX_ARRAYS:
            self.note(faces[-1]["kw"], _("A system has at most %(n)s faces.") % {"n": MAX_ARRAYS})
        pcs_kw = self._measure("pcs_kw", fleet_sheet.parse_kw)
        return EquipmentDetails(arrays or known, pcs_kw or (current.pcs_kw if current else None))

    def _array(self, keys: Mapping[str, str], known: Array) -> Array:
        direction = partial(fleet_sheet.parse_azimuth_deg, zero_is_north=self._zero_is_north)
        if keys["azimuth_deg"] not in self._row.cells:
            self.note(keys["azimuth_deg"], _("Give the direction that the panels face."))
        return Array(
            kw=self._measure(keys["kw"], fleet_sheet.parse_kw),
            tilt_deg=self._measure(keys["tilt_deg"], fleet_sheet.parse_tilt_deg),
            azimuth_deg=self._value(keys["azimuth_deg"], direction),
            cell=self._value(keys["cell"], partial(_choose, _CELLS), known.cell),
            mounting=self._value(keys["mounting"], partial(_choose, _MOUNTINGS), known.mounting),
        )

    def _readings_kwh(self) -> dict[Period, float]:
        readings_kwh = {}
        for key, first_day in fleet_sheet.months_of(self._row.cells).items():
            period = Period(first_day, month_end(first_day))
            if (kwh := self._measure(key, fleet_sheet.parse_kwh)) is not None:
                with self.noting(key):
                    check_entry(self.system, period, kwh)
                    readings_kwh[period] = kwh
        return readings_kwh


def needs_look_up(row: Row, stored: System | None) -> bool:
    """Whether the row's address must be looked up. An unchanged one keeps its position."""
    if "address" not in row.cells or row.cells.keys() & {"position", "latitude", "longitude"}:
        return False
    return not stored or fold_for_search(stored.address) != fold_for_search(row.cells["address"])


def _choose(patterns: Mapping[Any, str], text: str) -> str:
    for choice, pattern in patterns.items():
        if re.search(pattern, text, re.IGNORECASE):
            return str(choice)
    raise ValueError(f"not a choice: {text!r}")
