from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from io import BytesIO
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread

from pvdog.charts.monthly import ChartWords, monthly_chart

GREEN, RED, GREY, BLUE = "#2e7d4f", "#c0392b", "#9a968c", "#5b8fc7"
JAPANESE = ChartWords("実際の発電量", "期待発電量", "少ない", "判定できません", "警報の目安")


def period(n, actual_kwh=400, status="normal", expected_kwh=450, day=1):
    start, after = (date(2023 + m // 12, m % 12 + 1, day) for m in (n, n + 1))
    end = after - timedelta(days=1)
    return SimpleNamespace(
        start=start, end=end, actual_kwh=actual_kwh, expected_kwh=expected_kwh, status=status
    )


def pixels(png, colour):
    return int((abs(imread(BytesIO(png))[..., :3] - to_rgb(colour)).max(axis=2) < 0.01).sum())


@pytest.mark.parametrize(
    ("count", "day", "narrow"), [(0, 1, True), (1, 1, False), (12, 11, True), (40, 1, False)]
)
def test_the_size_does_not_depend_on_the_periods(count, day, narrow):
    png = monthly_chart([period(n, day=day) for n in range(count)], narrow=narrow)
    assert imread(BytesIO(png)).shape[:2] == (640, 680 if narrow else 1800)


@pytest.mark.slow
def test_red_appears_only_with_a_low_period_even_one_of_zero():
    assert pixels(monthly_chart([period(0), period(1)]), RED) == 0
    one, two = (monthly_chart([period(0, 0, "low"), period(1, 0, s)]) for s in ("normal", "low"))
    assert pixels(two, RED) > pixels(one, RED) > 0


def test_a_slipped_digit_does_not_flatten_the_other_bars():
    plain = monthly_chart([period(0), period(1, None, "unknown", None)])
    slipped = monthly_chart([period(0), period(1, 400_000, "unknown")])
    assert pixels(slipped, GREEN) == pytest.approx(pixels(plain, GREEN), rel=0.05)
    assert pixels(slipped, GREY) > pixels(slipped, GREEN)


def test_the_alarm_level_is_drawn_where_it_is_set():
    def line_row(alarm_below):
        image = imread(BytesIO(monthly_chart([period(0)], alarm_below=alarm_below)))
        return np.argmax((image[..., :3].max(axis=2) < 0.2).sum(axis=1))

    top, middle, bottom = map(line_row, (0.9, 0.7, 0.5))
    assert top < middle == pytest.approx((top + bottom) / 2, abs=2)


@pytest.mark.filterwarnings("error")  # a missing glyph is a warning
def test_japanese_svg_needs_no_fonts():
    svg = monthly_chart([period(0, 100, "low", day=11)], JAPANESE, image_format="svg").decode()
    assert "<svg" in svg
    assert "<text" not in svg
    assert "font-family" not in svg


def test_threads_draw_the_same_image():
    periods = [period(0), period(1, 100, "low")]
    with ThreadPoolExecutor(4) as pool:
        images = set(pool.map(lambda _: monthly_chart(periods, image_format="svg"), range(4)))
    assert images == {monthly_chart(periods, image_format="svg")}


@pytest.mark.parametrize("mark", [{"is_snow": True}, {"is_shade": True}, {"causes": ("snow",)}])
def test_a_month_that_raises_no_alarm_is_not_red(mark):
    png = monthly_chart([SimpleNamespace(**vars(period(0, 100, "low")), **mark)])
    assert pixels(png, RED) == 0
    assert pixels(png, BLUE) > pixels(png, GREEN)


def test_a_snow_months_wide_band_does_not_flatten_the_other_bars():
    snowy = SimpleNamespace(**vars(period(1, 100, "low")), is_snow=True)
    banded = SimpleNamespace(**vars(snowy), usual_low=0.05, usual_high=1.9)
    assert monthly_chart([period(0), banded]) == monthly_chart([period(0), snowy])
