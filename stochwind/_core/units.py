"""Units of speed and their spellings, and the constants that readers share with the plants."""

import re

from stochwind.errors import unknown

STANDARD_DENSITY_KG_M3 = 1.225  # of air, as in IEC 61400-12-1
BETZ_LIMIT = 16 / 27  # the greatest share of the wind's power that a rotor can take
LARGEST_TURBINE_MW = 100

KNOT = 1852 / 3600
SPEED_UNITS = {"m/s": 1.0, "knots": KNOT, "km/h": 1 / 3.6, "mph": 0.44704, "ft/s": 0.3048, "cm/s": 0.01}
SPEED_UNITS |= {f"0.1 {name}": SPEED_UNITS[name] / 10 for name in ("m/s", "knots", "km/h", "mph")}

_PER = r"(?:\s?/\s?|[ _]per[ _]|[ _.·*]|p|)"
_SECOND = r"s(?:ec(?:onds?)?)?"
_HOUR = r"h(?:r|our)?"
_INVERSE = r"(?:\^?-1|⁻¹|\*\*-1)?"
_SPELLINGS = {
    "km/h": rf"(?:km|kilomet(?:er|re)s?){_PER}(?:{_HOUR}|u){_INVERSE}|kph",
    "mph": rf"mph|mi(?:les?)?{_PER}{_HOUR}",
    "knots": r"knots?|kts?|kn|knoten|n[œo]e?uds?|nudos",
    "ft/s": rf"(?:ft|feet){_PER}{_SECOND}|fps",
    "cm/s": rf"cm{_PER}{_SECOND}{_INVERSE}",
    # Not after a digit: Spd80mS is the south boom at 80 m.
    "m/s": rf"(?:m|met(?:er|re)s?)\s?/\s?{_SECOND}|(?<!\d)(?:m|met(?:er|re)s?){_PER}{_SECOND}{_INVERSE}|м/с",
}
_TENTHS = r"(?P<tenths>(?:0[.,]1|1/10|tenths?(?:[ _]of)?(?:[ _]an?)?)[ _*x]*)?"


def find_speed_unit(text: str) -> str | None:
    """Find the key of `SPEED_UNITS` that stands in a header like "Wind (kts)" or "ws_km_h"."""
    for name, spelling in _SPELLINGS.items():
        if match := re.search(rf"(?<![a-z]){_TENTHS}(?:{spelling})(?![a-z])", text.lower()):
            return f"0.1 {name}" if match["tenths"] and f"0.1 {name}" in SPEED_UNITS else name
    return None


def speed_unit(text: object) -> str:
    """Give the key of `SPEED_UNITS` that a user's text names, or refuse it."""
    if (name := find_speed_unit(str(text))) is None:
        raise unknown("unit", text, SPEED_UNITS)
    return name
