"""What a check found, in a form that can be stored and drawn later."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, replace

from ...cases import InputError
from ...drawing.curve import Curve

_VERSION = 1


@dataclass(frozen=True)
class Measurement:
    """A value that must not exceed its bound or, with `at_least`, fall below it."""

    label: str
    value: float
    bound: float
    at_least: bool = False

    @property
    def passed(self) -> bool:
        return bool(self.value >= self.bound if self.at_least else self.value <= self.bound)

    @property
    def requirement(self) -> str:
        return f"{'≥' if self.at_least else '≤'} {self.bound:.3g}"


@dataclass(frozen=True)
class Panel:
    x_label: str
    y_label: str
    curves: tuple[Curve, ...]
    logarithmic: bool = False
    """On both axes."""

    def __post_init__(self) -> None:
        shown = (replace(c, x=_shortened(c.x), y=_shortened(c.y)) for c in self.curves)
        object.__setattr__(self, "curves", tuple(shown))


@dataclass(frozen=True)
class Outcome:
    title: str
    description: str
    measurements: tuple[Measurement, ...]
    panel: Panel

    @property
    def passed(self) -> bool:
        return all(measurement.passed for measurement in self.measurements)

    def to_json(self) -> str:
        stored = asdict(self)
        stored["panel"]["curves"] = [
            {"label": c.label, "x": c.x, "y": c.y, "exact": c.exact} for c in self.panel.curves
        ]
        return json.dumps({"version": _VERSION, **stored})

    @classmethod
    def from_json(cls, text: str) -> Outcome:
        try:
            stored = json.loads(text)
            if stored["version"] != _VERSION:
                raise ValueError(f"its version is {stored['version']}, not {_VERSION}")
            curves = tuple(
                Curve(c["label"], tuple(c["x"]), tuple(c["y"]), c["exact"])
                for c in stored["panel"]["curves"]
            )
            measurements = tuple(Measurement(**entry) for entry in stored["measurements"])
            panel = Panel(**stored["panel"] | {"curves": curves})
            return cls(stored["title"], stored["description"], measurements, panel)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"cannot read the outcome of a check: {error}") from None


def _shortened(values: tuple[float, ...]) -> tuple[float, ...]:
    """To the digits that a figure can show, which keeps the stored file small."""
    return tuple(float(f"{value:.6g}") for value in values)
