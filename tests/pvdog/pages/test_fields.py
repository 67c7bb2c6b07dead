import pytest
from django.core.exceptions import ValidationError
from hypothesis import given
from hypothesis import strategies as st

from pvdog.base.pages.fields import PositionField, TypedNumberField
from pvdog.base.pages.filters import percent

FULL_WIDTH = str.maketrans("0123456789.,", "０１２３４５６７８９．，")


@pytest.mark.parametrize(
    "typed",
    [
        "35.69, 139.75",
        "139.75 35.69",
        "３５．６９，１３９．７５",
        "北緯35度41.4分 東経139度45分",
        "35°41'24.0\"N 139°45'00.0\"E",
        "35°41′24″N, 139°45′0″E",
    ],
)
def test_a_position_is_read_as_maps_write_it(typed):
    assert PositionField().clean(typed) == (35.69, 139.75)


@pytest.mark.parametrize("typed", ["-35.69, 139.75", "35.69S 139.75E", "35.69", "0, 0", "1 2 3"])
def test_a_position_outside_japan_is_refused(typed):
    with pytest.raises(ValidationError):
        PositionField().clean(typed)


@given(st.integers(0, 10**9), st.booleans(), st.booleans(), st.sampled_from(["", "kWh", " ＫＷＨ"]))
def test_any_energy_survives_typing(tenths, commas, full_width, unit):
    text = format(tenths / 10, ",.1f" if commas else ".1f")
    text = text.translate(FULL_WIDTH) if full_width else text
    assert TypedNumberField(unit="kWh").clean(text + unit) == tenths / 10


@given(st.text())
def test_any_text_gives_a_value_or_a_message(text):
    for field, kind in ((TypedNumberField(unit="kWh"), float), (PositionField(), tuple)):
        try:
            assert isinstance(field.clean(text), kind)
        except ValidationError as error:
            assert error.messages


def test_an_index_just_under_the_threshold_never_shows_as_at_it():
    assert [percent(share) for share in (0.7999, 0.8, 0.57, None)] == ["79%", "80%", "57%", "—"]
