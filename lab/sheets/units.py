"""The units of permeability tests, however they are spelt and in any letter case."""

import re
from typing import NamedTuple

from ...cases.text import UNKNOWN_CHARACTER

_FOOT, _GRAVITY = 0.3048, 9.80665
_POUND_FORCE = 0.45359237 * _GRAVITY

# Superscripts differ between code pages, but in these units only one exponent makes sense
_SQUARE, _CUBE = f"[2{UNKNOWN_CHARACTER}]", f"[3{UNKNOWN_CHARACTER}]"
_SECOND, _MINUTE, _HOUR = "(s|sec|second)", "(min|minute)", "(h|hr|hour)"
_WATER = "(of)?(h2o|h20|water|wc|wg|ws|aq)"
_SQUARE_FOOT = f"(ft{_SQUARE}|sqft)"


def _flow_per_area(volume: str, area: str, time: str) -> str:
    return f"{volume}/({area}/?{time}|{time}/?{area})"


class Unit(NamedTuple):
    dimension: str
    in_si: float


_PRESSURES = {
    "pa|pascals?": 1.0,
    f"n/m{_SQUARE}": 1.0,
    "hpa|mbar|millibars?": 100.0,
    "kpa": 1e3,
    "bar": 1e5,
    f"psf|lbf?/{_SQUARE_FOOT}": _POUND_FORCE / _FOOT**2,
    "psi": _POUND_FORCE / 0.0254**2,
    f'(in|inch|inches|"){_WATER}': 25.4 * _GRAVITY,
    f"mm{_WATER}": _GRAVITY,
    f"cm{_WATER}": 10 * _GRAVITY,
}
_VELOCITIES = {
    f"m/{_SECOND}|ms-1|{_flow_per_area(f'm{_CUBE}', f'm{_SQUARE}', _SECOND)}": 1.0,
    f"cm/{_SECOND}|{_flow_per_area(f'(cm{_CUBE}|cc|ml)', f'cm{_SQUARE}', _SECOND)}": 1e-2,
    f"mm/{_SECOND}|{_flow_per_area(f'(l|dm{_CUBE})', f'm{_SQUARE}', _SECOND)}": 1e-3,
    f"m/{_MINUTE}|{_flow_per_area(f'm{_CUBE}', f'm{_SQUARE}', _MINUTE)}": 1 / 60,
    _flow_per_area(f"m{_CUBE}", f"m{_SQUARE}", _HOUR): 1 / 3600,
    _flow_per_area("l", f"dm{_SQUARE}", _MINUTE): 0.1 / 60,
    f"ft/{_SECOND}": _FOOT,
    f"ft/{_MINUTE}|fpm|cfm/{_SQUARE_FOOT}": _FOOT / 60,
    _flow_per_area(f"ft{_CUBE}", _SQUARE_FOOT, _MINUTE): _FOOT / 60,
}
_UNITS = {
    **{pattern: Unit("pressure", factor) for pattern, factor in _PRESSURES.items()},
    **{pattern: Unit("velocity", factor) for pattern, factor in _VELOCITIES.items()},
    "%|percent": Unit("share", 0.01),
}
_AMBIGUOUS = {
    "mpa": "millipascals or megapascals",
    'in|inch|inches|"|mm|cm': "a column of water or of mercury",
    f"cfm|(l|m{_CUBE}|cm{_CUBE}|ft{_CUBE})/({_SECOND}|{_MINUTE}|{_HOUR})": "a flow with no area",
}

# "x 100" may mean that the values were multiplied, or that they should be
_MULTIPLIER = re.compile(r"[x×*]\s?10|\b10+\s?[-^*]|\b1e[-+]?\d|[(\[]\s?[\d.]", re.IGNORECASE)

EXAMPLES = {
    "pressure": "Pa, mbar, psf or inH2O",
    "velocity": "m/s, cm³/cm²/s, l/m²/s or cfm/ft²",
}


def _squeezed(text: str) -> str:
    slashed = re.sub(r"\bper\b", "/", text.casefold())
    return re.sub(r"[\s^*·⋅.,_()\[\]]", "", slashed)


def find_unit(text: str) -> Unit | None:
    """The unit that all of `text` spells."""
    squeezed = _squeezed(text)
    return next((unit for form, unit in _UNITS.items() if re.fullmatch(form, squeezed)), None)


def ambiguity(text: str) -> str | None:
    squeezed = _squeezed(text)
    return next((why for form, why in _AMBIGUOUS.items() if re.fullmatch(form, squeezed)), None)


def unit_phrases(heading: str) -> list[str]:
    """Where a heading may hold its unit: in brackets, or in its last words; longest first."""
    heading = re.sub(r"(@|\bat\b)\s*[\d.,]+\s*[^\s()\[\]]+", " ", heading, flags=re.IGNORECASE)
    if _MULTIPLIER.search(heading):
        return []
    bracketed = re.findall(r"\[([^\]]+)\]|\(((?:[^()]|\([^()]*\))+)\)", heading)
    # A tail must not start inside a unit, or kg/m/s would pass for m/s
    breaks = re.finditer(r"^|(?<![/\s])[\s_,:]+(?![/\s])|\s/\s?|^[^/\s]{1,2}/(?=\w+$)", heading)
    tails = [heading[found.end() :] for found in breaks]
    return [*tails, *(a or b for a, b in bracketed)]
