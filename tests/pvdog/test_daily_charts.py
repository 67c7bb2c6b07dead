from datetime import date, timedelta
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from pvdog.charts.daily import DailyWords, day_by_hour_chart, day_chart, index_chart, sky_map

pytestmark = pytest.mark.filterwarnings("error")  # a missing glyph is a warning

GREEN, RED, DARKEST = "#2e7d4f", "#c0392b", "#2a1a3a"
DAYS = [date(2025, 6, 1) + timedelta(n) for n in range(10)]
HOURS = pd.date_range("2025-06-01 01:00", periods=240, freq="h", tz="Asia/Tokyo")


def where(png, colour):
    """Rows and columns of that colour, as shares of the picture, left of any colour scale."""
    image = imread(BytesIO(png))[..., :3]
    is_it = abs(image - to_rgb(colour)).max(axis=2) < 0.01
    rows, columns = np.nonzero(is_it[:, : image.shape[1] * 88 // 100])
    return rows / image.shape[0], columns / image.shape[1]


@pytest.mark.parametrize(("count", "narrow"), [(0, False), (1, True)])
def test_little_or_no_data_still_gives_a_picture_of_the_usual_size(count, narrow):
    words = DailyWords(index="運転性能指数", no_data="データがまだ足りません")
    ones = [1.0] * count
    for png in (
        sky_map(dict.fromkeys(range(count), 1.0), words, narrow=narrow),
        index_chart(DAYS[:count], ones, [None] * count, [], words, narrow=narrow),
        day_chart(HOURS[:count], ones, ones, words, narrow=narrow),
        day_by_hour_chart(pd.DataFrame({"power_kw": ones}, HOURS[:count]), words, narrow=narrow),
    ):
        assert imread(BytesIO(png)).shape[:2] == (640, 680 if narrow else 1800)


def test_shade_low_in_the_east_is_dark_at_the_lower_left():
    rows, columns = where(sky_map({72 + 22: 0.1, 6 * 72 + 36: 1.0, 72 + 50: 1.0}), DARKEST)
    assert rows.min() > 0.6
    assert columns.max() < 0.3


def test_an_alert_is_marked_on_its_day():
    def marks(alerts):
        rows, columns = where(index_chart(DAYS, [1.0] * 10, [None] * 10, alerts), RED)
        return columns[rows > 0.1]  # under the legend

    assert not len(marks([SimpleNamespace(day=date(2020, 1, 1), kind="loss")]))
    assert marks([SimpleNamespace(day=DAYS[8], kind="loss")]).mean() == pytest.approx(
        0.85, abs=0.04
    )


def test_the_measured_curve_stops_where_it_is_unknown():
    png = day_chart(HOURS[:24], [2] * 12 + [None] * 12, [3] * 24)
    rows, columns = where(png, GREEN)
    assert columns[rows > 0.15].max() == pytest.approx(0.5, abs=0.03)


def test_a_dead_day_is_a_dark_column():
    frame = pd.DataFrame({"power_kw": [3] * 216 + [0] * 24, "expected_kw": 3}, HOURS)
    rows, columns = where(day_by_hour_chart(frame), DARKEST)
    assert np.ptp(rows) > 0.8
    assert columns.min() > 0.75
