"""What the text above a table says of its columns and times."""

import re

from stochwind.io.parsing.table import Table, split_line
from stochwind.io.parsing.zones import with_plain_offsets

_LONGEST = 100_000
_ZONE = r"(?:utc|gmt)? ?[-+]?\d\d?(?:[.:]\d\d?)?(?![\w-])|[a-z]+/[a-z_/]+|[a-z]{3,4}\b"
_ZONE_KEY = r"(?<!local )(?<!site )(?<![a-z_])(?:time[ _]?zone|time sync|utc[ _]offset|zeitzone)"
_ENDING = re.compile(
    r"stamps?\b[^\n.]{0,40}\b(?:end of (?:the |each )?(?:time step|interval|period|averag)|(?:interval|period)[ -]end)"
)


def description(table: Table, column: int) -> str:
    """Give what follows a column's name above the table, up to the next column's name or the end of the line."""
    if not table.has_header or not table.names[column]:
        return ""
    text = table.preamble[:_LONGEST]
    parts = [found[1] for found in re.finditer(rf"(?<!\w){re.escape(table.names[column])}(?!\w)(.{{0,200}})", text)]
    others = "|".join(re.escape(name) for c, name in enumerate(table.names[:100]) if name and c != column)
    return "\n".join(re.split(rf"[,;]\s*(?:{others})(?!\w)", part)[0] if others else part for part in parts)


def stated_zone(table: Table) -> str | None:
    """Find the text after "Time zone", or under it where one row names the values of the next."""
    lines = with_plain_offsets(table.preamble[:_LONGEST]).split("\n")
    for line, below in zip(lines, [*lines[1:], ""], strict=True):
        if not re.search(_ZONE_KEY, line):
            continue
        keys, values = split_line(line, table.delimiter), split_line(below, table.delimiter)
        if (
            len(keys) > 2
            and any(re.fullmatch(_ZONE_KEY, key) for key in keys)
            and not any(re.match(r"[-+]?\d|utc|gmt", key) for key in keys)
        ):
            under = (value for key, value in zip(keys, values, strict=False) if re.fullmatch(_ZONE_KEY, key))
            if match := re.match(_ZONE, next(under, "")):
                return match[0]
        elif match := re.search(rf'{_ZONE_KEY}[:=,;\t" (]+({_ZONE})', line):
            return match[1]
    return None


def says_stamps_end(table: Table) -> bool:
    """Tell whether the text says that a time stamp marks the end of its interval."""
    return bool(_ENDING.search(table.preamble[:_LONGEST].lower()))
