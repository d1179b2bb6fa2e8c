"""What the name of a column says."""

import re
import unicodedata

_PARTS = {
    "year": "year yr yy yyyy jahr annee ano anio jaar",
    "month": "month mo mon mm monat mois mes maand",
    "day": "day dy dd tag jour dia dag",
    "day_of_year": "doy dayofyear jday julianday",
    "hour": "hour hr hh stunde uur hhmm",
    "minute": "minute min mn mi minuten",
    "second": "second sec ss",
}
_ROLES = {word: role for role, spellings in _PARTS.items() for word in spellings.split()}
_STAMP = re.compile(
    r"time|date|datum|zeit|fecha|hora|heure|tijd|\btid\b|\bdata\b|\bvalid\b|\butc\b|\bgmt\b|^ts$|^dt$|^t$|epoch|yyyymmdd"
)
_SPEED = re.compile(
    r"speed|spd|wdsp|\bwspe?\b|\bws\b|\bwv\b|\bff\b|\bsknt\b|\bsped\b|geschwindigkeit|vitesse|veloci|snelheid"
    r"|hastighet|hastighed|скорость|\bwind\b|\bvent\b|\bviento\b|\bvento\b|\bvind\b|^v\b"
)
_NOT_SPEED = re.compile(
    r"gust|gst|\bmax|max\b|\bmin\b|minimum|peak|std|\bsd\b|sigma|dev\b|dir|\bdeg|flag|qual|\bqc\b|source|uncert|count"
    r"|chill|power|vertical|rotor|generator|richtung|\bbo[e]?n?\b|spitze|rafale|racha|\btype\b|\brun\b|\b[uvw] comp"
)
_OTHER_QUANTITY = re.compile(r"temp|press|humid|rain|precip|\b[km]wh?\b|\bhpa\b|\blat|\blon|\bid\b|index|record")


def words(name: str) -> str:
    """Write a name as lower-case words without accents: "WindSpeed_80m" gives "wind speed 80 m"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.lower()))


def time_role(name: str) -> str:
    """Name the part of a time that a column holds: "stamp" for a date, a time or both, and nothing for no part."""
    text = words(name)
    bare = re.sub(r"\b(utc|gmt|local|lst|\d+)\b| ", "", words(re.sub(r"[(\[].*", "", name)))
    if bare in _ROLES and not re.search(r"\d ?m\b", text):
        return _ROLES[bare]
    return "stamp" if _STAMP.search(text) and not re.search("zone|offset|peak|gust|max", text) else ""


def is_speed_name(name: str) -> bool:
    """Tell whether a column holds a mean wind speed: not a gust, a deviation or a direction."""
    text = re.sub(r"\b\d+ min\b", "", words(name))
    return bool(_SPEED.search(text)) and not _NOT_SPEED.search(text)


def is_other_quantity(name: str) -> bool:
    text = re.sub(r"\b\d+ min\b", "", words(name))
    return bool(_NOT_SPEED.search(text) or _OTHER_QUANTITY.search(text))


def is_station_name(name: str) -> bool:
    return bool(
        re.fullmatch(r"(stations?|stn|site|estacion|turbine|wind turbine)( ?(id|name|code|no|number))?", words(name))
    )


def height_in(name: str) -> float | None:
    """Find the height in a name: the 80 of "Spd80mN" or "wind speed at 80 m", in metres."""
    match = re.search(
        r"(?<![\d.])(\d+(?:\.\d+)?)[ _]?(ft|m(?:et(?:er|re)s?)?)(?!\s?/|in|ph|ps|[ _]s\b|ean|ax)", name.lower()
    )
    if not match or not 1 <= float(match[1]) <= 1000:
        return None
    return float(match[1]) * (0.3048 if match[2] == "ft" else 1)
