"""What JMA's station tables leave out: who measures irradiance, and each station's area."""

from dataclasses import replace

from weather.stations import StationInfo

# The offices that measure global irradiance, north to south: download id and AMeDAS number.
# No table says this, so the list needs editing when JMA adds or removes an instrument.
_IRRADIANCE_OFFICES = {
    "s47401": "11016",  # 稚内
    "s47407": "12442",  # 旭川
    "s47412": "14163",  # 札幌
    "s47409": "17341",  # 網走
    "s47417": "20432",  # 帯広
    "s47423": "21323",  # 室蘭
    "s47430": "23232",  # 函館
    "s47575": "31312",  # 青森
    "s47582": "32402",  # 秋田
    "s47584": "33431",  # 盛岡
    "s47590": "34392",  # 仙台
    "s47588": "35426",  # 山形
    "s47595": "36127",  # 福島
    "s47646": "40336",  # つくば
    "s47615": "41277",  # 宇都宮
    "s47624": "42251",  # 前橋
    "s47662": "44132",  # 東京
    "s47971": "44301",  # 父島
    "s47991": "44356",  # 南鳥島
    "s47648": "45148",  # 銚子
    "s47610": "48156",  # 長野
    "s47638": "49142",  # 甲府
    "s47656": "50331",  # 静岡
    "s47636": "51106",  # 名古屋
    "s47604": "54232",  # 新潟
    "s47607": "55102",  # 富山
    "s47616": "57066",  # 福井
    "s47761": "60131",  # 彦根
    "s47772": "62078",  # 大阪
    "s47780": "64036",  # 奈良
    "s47765": "67437",  # 広島
    "s47741": "68132",  # 松江
    "s47891": "72086",  # 高松
    "s47887": "73166",  # 松山
    "s47893": "74182",  # 高知
    "s47762": "81428",  # 下関
    "s47807": "82182",  # 福岡
    "s47815": "83216",  # 大分
    "s47817": "84496",  # 長崎
    "s47813": "85142",  # 佐賀
    "s47819": "86141",  # 熊本
    "s47830": "87376",  # 宮崎
    "s47827": "88317",  # 鹿児島
    "s47909": "88837",  # 名瀬
    "s47936": "91197",  # 那覇
    "s47945": "92011",  # 南大東
    "s47927": "93041",  # 宮古島
    "s47918": "94081",  # 石垣島
}
_IRRADIANCE_IDS = frozenset((*_IRRADIANCE_OFFICES, *_IRRADIANCE_OFFICES.values()))

# An AMeDAS number begins with its area's, except in towns that have changed bureau in Hokkaido,
# and on Okinawa's outer islands (92 to 94).
_CHANGED_AREA = {"13011": 11, "15041": 12, "15076": 12, "24141": 23}
_OKINAWA = 91


def completed(station: StationInfo) -> StationInfo:
    """Add the station's area and whether it measures irradiance, from its numbers."""
    area, number = station.area_number, station.amedas_id
    if area is None and number and number.isdigit():
        area = _CHANGED_AREA.get(number, min(int(number[:2]), _OKINAWA))
    measures = not _IRRADIANCE_IDS.isdisjoint((station.download_id, number))
    return replace(station, area_number=area, measures_irradiance=measures)
