"""The time zone and the side of driving, from where the roads are."""

from importlib import resources

import tzfpy

# ISO 3166 codes of the countries and territories that drive on the left.
_LEFT_HAND = {
    "AG", "AI", "AU", "BB", "BD", "BM", "BN", "BS", "BT", "BW", "CC", "CK", "CX", "CY", "DM", "FJ",
    "FK", "GB", "GD", "GG", "GY", "HK", "ID", "IE", "IM", "IN", "JE", "JM", "JP", "KE", "KI", "KN",
    "KY", "LC", "LK", "LS", "MO", "MS", "MT", "MU", "MV", "MW", "MY", "MZ", "NA", "NF", "NP", "NR",
    "NU", "NZ", "PG", "PK", "PN", "SB", "SC", "SG", "SH", "SR", "SZ", "TC", "TH", "TK", "TL", "TO",
    "TT", "TV", "TZ", "UG", "VC", "VG", "VI", "WS", "ZA", "ZM", "ZW",
}  # fmt: skip


def time_zone(*, lat: float, lon: float) -> str:
    """The IANA name of the zone at a point."""
    return tzfpy.get_tz(lon, lat) or "UTC"


def drives_on_left(zone: str) -> bool:
    """Whether traffic keeps left in the country of a time zone."""
    table = (resources.files("tzdata") / "zoneinfo" / "zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return any(row[2] == zone and row[0] in _LEFT_HAND for row in rows)
