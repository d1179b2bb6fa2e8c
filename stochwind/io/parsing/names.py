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
    r"|aaaammjj|^mtu\b|^([ecmph]st|cet|mez|lst)$"
)
_SPEED = re.compile(
    r"speed|spd|wdsp|\bwspe?\b|\bh?ws\b|\bwv\b|\bff\b|\bsknt\b|\bsped\b|geschwindigkeit|vitesse|veloci|snelheid"
    r"|hastighet|hastighed|скорость|\bwind\b|\bvent\b|\bviento\b|\bvento\b|\bvind\b|^v\b|\banem\b|^si \d+$"
)
_NOT_SPEED = re.compile(
    r"gust|gst|\bmax|max\b|\bmin\b|minimum|peak|std|\bsd\b|sigma|dev\b|dir|\bdeg|flag|qual|\bqc\b|source|uncert|count"
    r"|chill|power|vertical|rotor|generator|richtung|\bbo[e]?n?\b|spitze|rafale|racha|\btype\b|\brun\b|\b[uvw] comp"
    r"|dispersion|\b[xyz] wind|availab|\brange\b|turbulen|shear|stress|(east|north|up)ward|zonal|meridional"
    r"|attributes|deviation|\bvert\b(?! prof)|friction|\bu ?star\b|set ?point|\brpm\b|vertikal|\bvar(iance)?\b"
    r"|\bsig\b|radial|\bboen|\bvws\b|\bws ?min\b|^w speed|\b[hv]csp\b|\bcspd\b|\baq ?spd|\bsog\b|\bm ?[nesw]{1,2}sd\b"
)
# What else has a speed. Beside the word wind these say no more than where or when it blows.
_OTHER_MOVER = re.compile(
    r"current|\bcurr?\b|water|\bsea\b|wave|tid(e|al)|stream|river|\bflow|drift|\bice\b|sound|ship|vessel|ground"
    r"|shaft|motor|\bfan\b|pump|\btip\b|\byaw|platform|\bgps\b|stromung|courant|corriente"
)
_OTHER_QUANTITY = re.compile(r"temp|press|humid|rain|precip|\b[km]wh?\b|\bhpa\b|\blat|\blon|\bid\b|index|record")
_ENDING = re.compile(r"\b(end|ending|ende|bis|till|fin|eind)\b|hourending|^he\b|\bto$")
_PERIOD = re.compile(
    r"((settlement|trading|delivery) ?)?(period[eo]?|interval)( (id|no|number))?|sp|isp|half hour|quarter( hour)?"
    r"|(hour|hr) ?(ending|end|number)( [a-z]{3})?|he( [a-z]{3})?"
)
# The m must not begin a word: "WS1 Mittelwert" and "WS1Max" are of anemometer 1, and not at 1 m.
_HEIGHT = re.compile(
    r"(?<![\d.])(?P<number>\d+(?:[.,]\d+)?)(?![ _]m(?!et(?:er|re)|a[gs]l|amsl)[a-z]{2})[ _]?"
    r"(?P<unit>ft|m(?:et(?:er|re)s?)?)(?!\s?/|in|ph|ps|[ _]s\b|ean|ax|itt|oy|ed)"
)
# The word for a wind's first horizontal component, and that for its second.
_COMPONENTS = {"u": "v", "ux": "uy", "ua": "va", "uas": "vas", "ugrd": "vgrd", "uwnd": "vwnd", "uwind": "vwind"}
_WIND_COMPONENTS = {"eastward": "northward", "east": "north", "zonal": "meridional", "x": "y"}
_NO_COMPONENT = re.compile(r"std|\bsd\b|sigma|var\b|cov|stress|current|water|stokes|gust|max|\bmin\b|flag|\bqc\b|volt")


def words(name: str) -> str:
    """Write a name as lower-case words without accents: "WindSpeed_80m" gives "wind speed 80 m"."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", name[:200]) if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain.lower()))


def time_role(name: str) -> str:
    """Name the part of a time that a column holds: "stamp" for a date, a time or both, and nothing for no part."""
    text = words(name)
    bare = re.sub(r"\b(utc|gmt|local|lst|\d+)\b| ", "", words(re.sub(r"[(\[].*", "", name)))
    if spelt := re.search(r"\bin (yyyy)$|^(mi) format\b", text):
        bare = spelt[1] or spelt[2]
    if bare in _ROLES and not re.search(r"\d ?m\b", text):
        return _ROLES[bare]
    return "stamp" if _STAMP.search(text) and not re.search("zone|offset|peak|gust|max", text) else ""


def names_an_end(name: str) -> bool:
    """Tell whether a column of times holds the ends of intervals, as "Hour ending" and "Datum bis" do."""
    text = words(re.sub("(?<=[a-z])(?=[A-Z])", " ", name))
    return bool(_ENDING.search(text)) and not re.search(r"\b(from|von|start|begin|van|fran|debut)", text)


def is_period_name(name: str) -> bool:
    """Tell whether a column could number the periods of a day from 1."""
    return bool(_PERIOD.fullmatch(words(name)))


def second_component(name: str) -> str | None:
    """Give the words of the name that completes a horizontal component: "v 100" for "u100"."""
    text = words(name)
    partners = _COMPONENTS | (_WIND_COMPONENTS if "wind" in text else {})
    partner = " ".join(partners.get(word, word) for word in text.split())
    return None if partner == text or _NO_COMPONENT.search(text) else partner


def is_flag_name(name: str) -> bool:
    """Tell whether a column holds marks of quality."""
    return bool(re.search(r"flag|quality|qualit[ae]t?\b|kvalitet|\bqc\b|qartod", words(name)))


def is_speed_name(name: str) -> bool:
    """Tell whether a column holds a mean wind speed: not a gust, a standard deviation or a direction."""
    return bool(_SPEED.search(words(name))) and not _is_no_mean_wind(name)


def is_other_quantity(name: str) -> bool:
    return _is_no_mean_wind(name) or bool(_OTHER_QUANTITY.search(words(name)))


def _is_no_mean_wind(name: str) -> bool:
    """Tell a statistic other than the mean, or the speed of something else, also in a name like "WindSpeedSD"."""
    spellings = (words(spelt) for spelt in (name, re.sub("(?<=[a-z])(?=[A-Z])", " ", name[:200])))
    plain, parted = (
        re.sub(r"\b\d+ min\b|rotor equivalent|above \w+( \w+)? level|above (ground|sea)", "", text)
        for text in spellings
    )
    is_other = _OTHER_MOVER.search(parted) and _SPEED.search(plain) and not re.search("wind|\\bvent|viento|anem", plain)
    return bool(_NOT_SPEED.search(plain) or _NOT_SPEED.search(parted) or is_other)


def is_station_name(name: str) -> bool:
    return bool(
        re.fullmatch(
            r"(stations?|stn|site|estacion|num poste|turbine|wind turbine)( ?(id|name|code|no|number))?", words(name)
        )
    )


def height_in(name: str) -> float | None:
    """Find the height in a name: the 80 of "Spd80mN" or "wind speed at 80 m", or the 100 of "u100", in metres."""
    if bare := re.match(r"(?:u|v|si|ws)_?([1-9]\d?[05])(?: and |$)|([1-9]\d?0)[uv]\b", name.lower()):
        return float(bare[1] or bare[2])
    match = _HEIGHT.search(name.lower())
    if not match or not 1 <= (height := float(match["number"].replace(",", "."))) <= 1000:
        return None
    return height * (0.3048 if match["unit"] == "ft" else 1)
