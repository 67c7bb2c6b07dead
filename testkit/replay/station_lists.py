"""JMA's lists of an area's stations, rebuilt in each of their layouts.

As at JMA, a station is listed twice, and a map also shows a station of another area.
"""

import json
from pathlib import Path

from testkit.replay import data
from testkit.replay.data import Station


def json_map(folder: Path, area: int, fault: str | None) -> bytes:
    if area == 0:
        cells = [{"type": "pref", "prid": int(n), "name": n} for n in _areas(folder, fault)]
        return json.dumps({"prefTable": [[{"type": "blank"}, *cells[:9]], cells[9:]]}).encode()
    markers = [
        {"kind": "station", "ended": bool(s["observation_ended_on"]), "title": _tooltip(s)}
        | _fields(s)
        for s in _on_map(folder, area, fault)
    ]
    return json.dumps({"markers": [{"kind": "move", "prid": "43"}, *markers]}).encode()


def html_map(folder: Path, area: int, fault: str | None) -> bytes:
    if area == 0:
        boxes = [
            f'<div class="prefecture" id="pr{n}">{_hidden(prid=n)}</div>'
            for n in _areas(folder, fault)
        ]
    else:
        boxes = [
            f'<div class="station" title="{_tooltip(s)}">{_hidden(**_fields(s))}</div>'
            for s in _on_map(folder, area, fault)
        ]
        boxes.append(f'<div class="movepr">{_hidden(stid="h43")}</div>')
    return "\n".join(['<div id="map">', *boxes, "</div>"]).encode()


def table_page_map(folder: Path, area: int, fault: str | None) -> bytes:
    spots = [_view_point(station) for station in _on_map(folder, area, fault)]
    spots.append('<area shape="rect" alt="隣" href="prefecture.php?prec_no=43">')
    script = "<script>function viewPoint(as,bk_no,ch){}</script>"
    return "\n".join([f"<html>{script}<map>", *spots, "</map></html>"]).encode()


def _areas(folder: Path, fault: str | None) -> list[str]:
    stations = [] if fault == "empty_list" else data.stations(folder).values()
    return list(dict.fromkeys(station["prefecture_code"] for station in stations))


def _on_map(folder: Path, area: int, fault: str | None) -> list[Station]:
    if fault == "empty_list":
        return []
    stations = list(data.stations(folder).values())
    own = [s for s in stations if int(s["prefecture_code"]) == area]
    neighbour = stations[stations.index(own[0]) - 2]
    return [*own, *own, neighbour][:: -1 if fault == "reordered" else 1]


def _fields(station: Station) -> dict[str, object]:
    return {
        "stid": station["station_id"],
        "stname": station["station_name"],
        "prid": station["prefecture_code"],
        "kansoku": station["kansoku"],
    }


def _hidden(**fields: object) -> str:
    return "".join(f'<input type="hidden" name="{k}" value="{v}">' for k, v in fields.items())


def _degrees_and_minutes(text: str) -> tuple[str, str]:
    return str(int(abs(float(text)))), f"{abs(float(text)) % 1 * 60:.1f}"


def _tooltip(station: Station) -> str:
    side = "北" if float(station["latitude"]) > 0 else "南"
    lines = [
        f"地点名：{station['station_name']}",
        f"カナ:{station['station_kana']}",
        "{}緯：{}度{}分".format(side, *_degrees_and_minutes(station["latitude"])),
        "東経：{}度{}分".format(*_degrees_and_minutes(station["longitude"])),
        f"標高：{station['elevation_m']}m",
    ]
    if ended := station["observation_ended_on"]:
        lines.append("{}年{}月{}日に観測終了".format(*ended.split("-")))
    return "\n".join(lines)


def _view_point(station: Station) -> str:
    kind, block = station["station_id"][0], station["station_id"][1:]
    values = [
        *(kind, block, station["station_name"], station["station_kana"]),
        *_degrees_and_minutes(station["latitude"]),
        *_degrees_and_minutes(station["longitude"]),
        station["elevation_m"],
        *station["kansoku"],
        *(station["observation_ended_on"] or "9999-99-99").split("-"),
        *[""] * 5,
    ]
    link = f"../index.php?prec_no={station['prefecture_code']}&block_no={block}"
    quoted = ",".join(f"'{value}'" for value in values)
    return f'<area shape="rect" href="{link}" onmouseover="javascript:viewPoint({quoted});">'
