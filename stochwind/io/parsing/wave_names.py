"""What a label says of waves: a significant height and its unit, or which kind of period."""

import re

from stochwind.io.parsing.names import words

HEIGHT_UNITS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048}
_UNIT_WORDS = {"m": "m|met(er|re)s?", "cm": "cm|centimet(er|re)s?", "mm": "mm", "ft": "ft|feet|foot"}
# The more telling spelling first: beside NDBC's WVHT, SwH is the swell alone.
_HEIGHTS = (
    r"\b(wvht|hs|whs|v?h ?m ?[0o]|h ?sig|h s)\b|signif\w* ?(wave ?)?(height|ht)"
    r"|\bsig (wave )?h|signifikante|significativ",
    r"\b(swh|vavh|h 1 3|h 13)\b|wave ?(height|ht)|wellenhohe|golfhoogte",
    r"^(height|h)( [a-z]+)?$",
)
_PERIODS = {
    "te": r"\b(te|t e|v?tm? ?m? (10|1 0)|t 0 m 1|mwp)\b|energy ?(wave ?)?period|energieperiode|inverse frequency",
    "tp": r"\b(t ?p|dpd|dominant wpd|v?tpk|t ?peak|pp 1 d)\b"
    r"|(peak|dominant) ?(wave ?)?period|period at .*maximum|period peak",
    "tm01": r"\b(v?t ?m? (01|0 1)|tm 1|mp 1)\b|first (frequency )?moment",
    "tz": r"\b(tz|t z|apd|average wpd|v?t ?m? (02|0 2)|tm 2|mp 2|vtza)\b"
    r"|zero ?(up|down)? ?cross|second (frequency )?moment",
}
_ANY_PERIOD = re.compile(r"period|^(t|tm|ta|tmean|tavg)( s| sec)?$")
_PART_OR_FLAG = re.compile(
    r"swell|\bwind ?(wave|sea)|\b(ww|sw \d)\b|dir|\bdeg|flag|\bqc\b|qual|std|\bmax\b|hmax|^maximum"
)


def height_rank(label: str) -> int | None:
    """Rank how surely a column holds the significant wave height, from 0 for surely; None if it does not."""
    text = _of_whole_sea(label)
    return next((rank for rank, pattern in enumerate(_HEIGHTS) if re.search(pattern, text)), None)


def period_in(label: str) -> str | None:
    """Find the key of `PERIODS` that a label names, "" for a period of unstated kind, or None if it is no period."""
    text = _of_whole_sea(label)
    return next(iter(periods_in(text)), "" if _ANY_PERIOD.search(text) else None)


def periods_in(text: str) -> list[str]:
    return [kind for kind, pattern in _PERIODS.items() if re.search(pattern, words(text))]


def height_unit_in(label: str) -> str | None:
    text = re.sub(r"\bh m [0o]\b", "", words(label))
    return next((unit for unit, pattern in _UNIT_WORDS.items() if re.search(rf"\b({pattern})\b", text)), None)


def _of_whole_sea(label: str) -> str:
    text = words(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", label)).replace("of combined wind waves and swell", "")
    return "" if _PART_OR_FLAG.search(text) else text
