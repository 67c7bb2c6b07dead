"""The eight compass points of the direction field. South is 0 and west is positive."""

from django.utils.translation import gettext_lazy as _

POINTS = {
    0: _("South"),
    45: _("Southwest"),
    90: _("West"),
    135: _("Northwest"),
    180: _("North"),
    -135: _("Northeast"),
    -90: _("East"),
    -45: _("Southeast"),
}
HALF_POINT_DEG = 22.5


def angle_between(first_deg: float, second_deg: float) -> float:
    return abs((first_deg - second_deg + 180) % 360 - 180)


def nearest_point(azimuth_deg: float) -> int:
    return min(POINTS, key=lambda point_deg: angle_between(point_deg, azimuth_deg))
