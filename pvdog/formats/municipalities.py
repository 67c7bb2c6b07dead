"""A table of municipalities and their positions, for finding addresses without a network."""

from pvdog.formats.tables import read_table
from weather.addresses import Place

# Code for Fukui's localgovjp list has the first title of each.
_COLUMNS = (
    ("pref", "prefecture", "都道府県", "都道府県名"),
    ("city", "municipality", "市区町村", "市区町村名"),
    ("lat", "latitude", "緯度"),
    ("lng", "lon", "longitude", "経度"),
)


def read_municipalities(data: bytes, name: str) -> list[Place]:
    """One place per row, titled by prefecture and municipality."""
    table = read_table(data, name)
    titles = [title.lower() for title in table.rows[0]]
    positions = []
    for spellings in _COLUMNS:
        position = next((at for at, title in enumerate(titles) if title in spellings), None)
        if position is None:
            raise table.fault(
                "The municipality table has no column %(column)s. It needs pref, city, lat and "
                "lng.",
                row=table.row_numbers[0],
                column=spellings[0],
            )
        positions.append(position)
    body = table.below(0)
    prefectures, cities, north, east = map(body.column, positions)
    places = []
    for row, prefecture, city, latitude, longitude in zip(
        body.row_numbers, prefectures, cities, body.numbers(north), body.numbers(east), strict=True
    ):
        if not (city and abs(latitude) <= 90 and abs(longitude) <= 180):
            raise body.fault(
                "The municipality needs a name, a latitude and a longitude in degrees.", row=row
            )
        title = "".join((prefecture + city).split())
        places.append(Place(title, float(latitude), float(longitude)))
    return places
