"""What the readers of a system file share."""

from pvdog.formats._toml.sections import Section, top_section

SYSTEM_KEYS = ("name", "latitude", "longitude", "timezone", "pcs_kw", "started", "arrays")
ARRAY_KEYS = ("kw", "tilt_deg", "azimuth_deg", "cell", "mounting")
_EXAMPLES = 'kw = 4.4, cell = "hit" or started = 2011-01-18'
MISPLACED = dict.fromkeys(SYSTEM_KEYS, "%(key)s belongs above the first [[arrays]].")
MISPLACED |= dict.fromkeys(ARRAY_KEYS, "%(key)s belongs under an [[arrays]] line.")


def system_section(data: bytes, name: str) -> Section:
    advice = "The file is empty or is not TOML text. Describe the system and save it as UTF-8."
    return top_section(data, name, examples=_EXAMPLES, if_not_text=advice)
