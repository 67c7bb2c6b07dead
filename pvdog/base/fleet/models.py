import unicodedata
from dataclasses import dataclass
from functools import reduce
from math import inf
from operator import or_
from typing import Any
from uuid import UUID

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from diagnostics import system as engine
from pvdog.base.accounts.authors import Source
from pvdog.base.accounts.models import Operator, Owner
from pvdog.base.accounts.tenancy import GuardedModel, TenantModel
from pvdog.base.fleet import compass, tariff_wording, tariffs
from pvdog.base.fleet.tariff_table import TariffPlant
from pvdog.base.marks import EDITABLE_FIELDS
from pvdog.base.pages.fields import LATITUDE_RANGE, LONGITUDE_RANGE
from pvdog.base.stations.catalogue import distance_to
from pvdog.base.stations.models import Station
from weather.choice import Element

MAX_ARRAYS = 8
KW_RANGE = (0.05, 500_000)  # one small module, and twice Japan's largest plant
ELEVATION_RANGE_M = (-10, 3800)
PRICE_RANGE_YEN_KWH = (0, 100)  # twice the highest feed-in tariff, 48 yen

STATION_FIELDS = {
    Element.SUNSHINE: "station",
    Element.IRRADIANCE: "irradiance_station",
    Element.TEMPERATURE: "temperature_station",
    Element.WIND: "wind_station",
    Element.SNOW: "snow_station",
}
ELEMENT_LABELS = {
    Element.SUNSHINE: _("Sunshine"),
    Element.IRRADIANCE: _("Irradiance"),
    Element.TEMPERATURE: _("Temperature"),
    Element.WIND: _("Wind"),
    Element.SNOW: _("Snow depth"),
}


def _station_key() -> "models.ForeignKey[Station | None, Station | None]":
    return models.ForeignKey(Station, models.SET_NULL, null=True, blank=True, related_name="+")


def uses_station(station: object) -> models.Q:
    """A filter for the places that take any weather element from the station."""
    return reduce(or_, (models.Q(**{field: station}) for field in STATION_FIELDS.values()))


def _between(low: float, high: float) -> list[MinValueValidator | MaxValueValidator]:
    return [MinValueValidator(low), MaxValueValidator(high)]


def fold_for_search(text: str) -> str:
    """Fold width, case and spaces, so that ﾔﾏﾀﾞ finds ヤマダ and 山田太郎 finds 山田 太郎."""
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())


def _price(help_text: str) -> "models.FloatField[float | None, float | None]":
    return models.FloatField(
        null=True, blank=True, validators=_between(*PRICE_RANGE_YEN_KWH), help_text=help_text
    )


class WithStations(GuardedModel):
    """A place that takes each element of its weather from a station."""

    station = _station_key()  # the main one: sunshine, rain, and irradiance if it has that
    irradiance_station = _station_key()
    temperature_station = _station_key()
    wind_station = _station_key()
    snow_station = _station_key()

    class Meta:
        abstract = True

    @classmethod
    def watched(cls) -> models.QuerySet[Any]:
        """The places of this kind whose weather is wanted."""
        return cls._base_manager.all()

    @property
    def station_ids(self) -> dict[Element, UUID]:
        ids = {element: getattr(self, f"{field}_id") for element, field in STATION_FIELDS.items()}
        return {element: pk for element, pk in ids.items() if pk}


class System(TenantModel, WithStations):
    owner = models.ForeignKey(Owner, models.RESTRICT, related_name="systems")
    name = models.CharField(_("System name"), max_length=100)
    reference = models.CharField(_("Customer number"), max_length=50, blank=True)
    address = models.CharField(_("Address"), max_length=200, blank=True)
    latitude = models.FloatField(validators=_between(*LATITUDE_RANGE))
    longitude = models.FloatField(validators=_between(*LONGITUDE_RANGE))
    started_on = models.DateField(_("First day of operation"), null=True, blank=True)
    meter_day = models.PositiveSmallIntegerField(
        null=True,
        blank=True,
        validators=_between(1, 28),
        help_text="The last day of each period; null for calendar months.",
    )
    is_active = models.BooleanField(_("Watch this system and send its mail"), default=True)
    elevation_m = models.FloatField(null=True, blank=True, validators=_between(*ELEVATION_RANGE_M))
    tariff_yen_kwh = _price("What a kWh is worth. Null for the national tariff: see `tariff`.")
    feed_in_ends_on = models.DateField(
        null=True,
        blank=True,
        help_text="The tariff's last day. Null for 10 years after `started_on` (20 from 10 kW), "
        "or never without that.",
    )
    after_feed_in_yen_kwh = _price(f"The price after it. Null for {tariffs.AFTER_FEED_IN_YEN_KWH}.")
    pinned_elements = models.JSONField(default=list, editable=False)  # the operator's choices
    search_text = models.TextField(editable=False)

    INTERNAL_FIELDS = ["search_text"]
    AUDITED_FIELDS = EDITABLE_FIELDS

    class Meta:
        indexes = [models.Index(name="systems_by_age", fields=["operator", "created_at", "id"])]
        constraints = [
            models.UniqueConstraint(
                name="one_system_per_reference",
                fields=["operator", "reference"],
                condition=~models.Q(reference=""),
            )
        ]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def watched(cls) -> models.QuerySet[Any]:
        return cls.unscoped.filter(is_active=True)

    @property
    def station_choices(self) -> list["StationChoice"]:
        return [
            StationChoice(self, element, getattr(self, STATION_FIELDS[element]))
            for element in self.station_ids
        ]

    def pin(self, element: Element, station: Station | None) -> None:
        """Fix the element's station as the operator's choice. None restores automatic choice."""
        was_pinned = element in self.pinned_elements
        self.pinned_elements = [
            e for e in Element if (bool(station) if e == element else e in self.pinned_elements)
        ]
        if station or was_pinned:
            setattr(self, STATION_FIELDS[element], station)

    @property
    def position(self) -> tuple[float, float]:
        return self.latitude, self.longitude

    @property
    def station_distance_km(self) -> float | None:
        return distance_to(self.station, self.latitude, self.longitude) if self.station else None

    @property
    def current_equipment(self) -> "Equipment":
        return list(self.equipment.all())[-1]

    @property
    def tariff(self) -> tariffs.Tariff:
        return self.tariff_for(self.current_equipment.for_engine())

    def tariff_for(self, equipment: engine.Equipment) -> tariffs.Tariff:
        """As `tariff`, for a caller that has loaded the current equipment."""
        plant = TariffPlant(
            min(sum(array.kw for array in equipment.arrays), equipment.pcs_kw or inf),
            all(array.mounting != engine.Mounting.RACK for array in equipment.arrays),
            self.latitude,
            self.longitude,
        )
        entered = self.tariff_yen_kwh, self.feed_in_ends_on, self.after_feed_in_yen_kwh
        return tariffs.work_out(tariffs.Entered(*entered), plant, self.started_on)

    @property
    def tariff_explanation(self) -> str:
        return tariff_wording.explain(self.tariff)

    def for_engine(self) -> engine.System:
        return engine.System(tuple(e.for_engine() for e in self.equipment.all()), self.started_on)


@dataclass(frozen=True)
class StationChoice:
    system: System
    element: Element
    station: Station

    @property
    def label(self) -> str:
        return str(ELEMENT_LABELS[self.element])

    @property
    def distance_km(self) -> float:
        return distance_to(self.station, self.system.latitude, self.system.longitude)

    @property
    def is_pinned(self) -> bool:
        return self.element in self.system.pinned_elements


class Equipment(GuardedModel):
    """What was on the roof from `since` until the next row. The first row has no date."""

    system = models.ForeignKey(System, models.CASCADE, related_name="equipment")
    since = models.DateField(null=True)
    pcs_kw = models.FloatField(
        null=True, blank=True, validators=_between(*KW_RANGE), help_text="The inverter limit."
    )

    AUDITED_FIELDS = ["since", "pcs_kw"]

    class Meta:
        ordering = [models.F("since").asc(nulls_first=True)]
        constraints = [
            models.UniqueConstraint(name="one_equipment_per_day", fields=["system", "since"])
        ]

    def __str__(self) -> str:
        return f"{self.kw:g} kW"

    @property
    def kw(self) -> float:
        return sum(array.kw for array in self.arrays.all())

    def for_engine(self) -> engine.Equipment:
        return engine.Equipment(
            tuple(a.for_engine() for a in self.arrays.all()), self.pcs_kw, self.since
        )


class Cell(models.TextChoices):
    CRYSTALLINE = engine.Cell.CRYSTALLINE.value, _("Crystalline silicon")
    HIT = engine.Cell.HIT.value, _("HIT (heterojunction)")
    CIS = engine.Cell.CIS.value, _("CIS")
    AMORPHOUS = engine.Cell.AMORPHOUS.value, _("Amorphous silicon")


class Mounting(models.TextChoices):
    ROOF = engine.Mounting.ROOF.value, _("On the roof")
    RACK = engine.Mounting.RACK.value, _("On a rack")
    INTEGRATED = engine.Mounting.INTEGRATED.value, _("Built into the roof")


class Array(GuardedModel):
    """The panels on one roof face."""

    equipment = models.ForeignKey(Equipment, models.CASCADE, related_name="arrays")
    kw = models.FloatField(validators=_between(*KW_RANGE))
    tilt_deg = models.FloatField(validators=_between(0, 90))
    azimuth_deg = models.FloatField(
        validators=_between(-180, 180), help_text="South is 0, west 90, east -90."
    )
    cell = models.CharField(_("Cell type"), max_length=12, choices=Cell, default=Cell.CRYSTALLINE)
    mounting = models.CharField(
        _("Mounting"), max_length=12, choices=Mounting, default=Mounting.ROOF
    )

    AUDITED_FIELDS = ["kw", "tilt_deg", "azimuth_deg", "cell", "mounting"]

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.kw:g} kW {self.direction}"

    @property
    def direction(self) -> str:
        return str(compass.POINTS[compass.nearest_point(self.azimuth_deg)])

    def for_engine(self) -> engine.Array:
        return engine.Array(
            self.kw,
            self.tilt_deg,
            self.azimuth_deg,
            engine.Cell(self.cell),
            engine.Mounting(self.mounting),
        )


class Repair(TenantModel):
    """A recorded repair. The system's baseline is learnt again from `day` on."""

    system = models.ForeignKey(System, models.CASCADE, related_name="repairs")
    day = models.DateField(help_text="The first day on which the system ran repaired.")
    source = models.CharField(max_length=10, choices=Source)
    author = models.CharField(max_length=254)

    AUDITED_FIELDS = ["day"]

    class Meta:
        app_label = "daily"  # its table was created by that app's migrations
        ordering = ["-day"]
        constraints = [models.UniqueConstraint(name="one_repair_a_day", fields=["system", "day"])]

    def __str__(self) -> str:
        return str(self.day)


def kinds_of_place() -> list[type[WithStations]]:
    """The models that take weather from stations: systems, and the plants of regions."""
    return WithStations.__subclasses__()


def systems_of_operator(operator: Operator | None) -> models.QuerySet[System]:
    return System.objects.of(operator) if operator else System.unscoped.all()
