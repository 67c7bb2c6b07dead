from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from diagnostics.system import Array, Cell, Equipment, Mounting, System
from pvdog.formats.errors import InputError
from pvdog.formats.system_file import SystemFile, read_system

TEXT = """\
name = "松本の家"
latitude = 36.24
longitude = 137.97
pcs_kw = 4.0
started = 2011-01-18

[[arrays]]
kw = 4.4
tilt_deg = 25
azimuth_deg = -30  # 南東
cell = "hit"
mounting = "rack"

[[arrays]]
kw = 1.2
tilt_deg = 20
azimuth_deg = 60
"""
FACES = (
    Array(4.4, 25, -30, Cell.HIT, Mounting.RACK),
    Array(1.2, 20, 60, Cell.CRYSTALLINE, Mounting.ROOF),
)
HOUSE = SystemFile(
    "松本の家", 36.24, 137.97, "Asia/Tokyo", System((Equipment(FACES, 4.0),), date(2011, 1, 18))
)


def read(text):
    return read_system(text.encode(), "house.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_editor_s_file_is_read(encoding, newline):
    assert read_system(TEXT.replace("\n", newline).encode(encoding), "house.toml") == HOUSE


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("kw = 4.4", "ｋｗ　＝　４．４"),
        ("-30", "−30"),
        ("4.4", '"4.4"'),
        ('"hit"', "“HIT”"),
        ("2011-01-18", '"2011/1/18"'),
        ("2011-01-18", "2011-01-18T00:00:00+09:00"),
        ("pcs_kw", 'timezone = "asia/tokyo"\npcs_kw'),
        ("= 60\n", '= 60\n[module]\nvmp_v = 19.2\n[[strings]]\nname = "s1"\n'),
    ],
)
def test_other_spellings_mean_the_same(old, new):
    assert read(TEXT.replace(old, new)) == HOUSE


def test_the_limit_and_the_first_day_are_optional():
    bare = read("latitude=0\nlongitude=0\n[arrays]\nkw=3\ntilt_deg=0\nazimuth_deg=0")
    assert bare.system == System((Equipment((Array(3, 0, 0),)),))


@pytest.mark.parametrize(
    ("old", "new", "row", "cause"),
    [
        ("pcs_kw", "pcs_kW", 4, "Is it pcs_kw?"),
        ("tilt_deg = 20", "tilt = 20", 16, "Is it tilt_deg?"),
        ("tilt_deg = 20", "colour = 1", 16, "colour is not a key"),
        ("tilt_deg = 20", "", 14, "tilt_deg is missing"),
        ("tilt_deg = 25", "", 7, "tilt_deg is missing"),
        ("tilt_deg = 20", "tilt_deg = 120", 16, "from 0 to 90, not 120"),
        ("kw = 1.2", "kw = 0", 15, "kw must be from"),
        ("kw = 1.2", "kw = nan", 15, "plain number"),
        ("kw = 1.2", "kw = true", 15, "plain number"),
        ("kw = 1.2", "kw = 1,2", 15, "not valid TOML"),
        ("kw = 1.2", "kw = 1.2\nkw = 1.3", 16, "each key once"),
        ("= 60", "= 240", 17, "from north, write 60"),
        ("= 60", "= -200", 17, "from -180 to 180"),
        ("= 60", "= 60\npcs_kw = 3", 18, "above the first [[arrays]]"),
        ('"hit"', '"mono"', 11, "crystalline, amorphous, hit, cis"),
        ("36.24\nlongitude = 137.97", "137.97\nlongitude = 36.24", 2, "swapped"),
        ("pcs_kw = 4.0", 'timezone = "Tokyo"', 4, "not a time zone"),
        ("pcs_kw = 4.0", "kw = 4.0", 4, "under an [[arrays]]"),
        ("2011-01-18", "2011", 5, "a day like"),
        ("[[arrays]]", "[[array]]", 7, "Is it arrays?"),
        (TEXT[TEXT.index("[[") :], "", 1, "each roof face"),
    ],
)
def test_a_mistake_is_named_with_its_file_and_row(old, new, row, cause):
    with pytest.raises(InputError) as refusal:
        read(TEXT.replace(old, new))
    assert str(refusal.value).startswith(f"house.toml, row {row}: ")
    assert cause in str(refusal.value)


@pytest.mark.parametrize("data", [b"", b"PK\x03\x04", b"\x89PNG\r\n\x1a\n"])
def test_what_is_not_text_is_refused(data):
    with pytest.raises(InputError, match="save it as UTF-8"):
        read_system(data, "house.toml")


@given(st.integers(0, len(TEXT)), st.integers(0, 12), st.text('[]{}="., \n1e-x', max_size=4))
def test_a_damaged_file_is_read_or_refused(position, length, insert):
    try:
        site = read(TEXT[:position] + insert + TEXT[position + length :])
    except InputError as error:
        assert str(error).startswith("house.toml")
    else:
        assert all(face.kw > 0 for face in site.system.equipment[0].arrays)
