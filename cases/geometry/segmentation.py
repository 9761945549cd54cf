"""Decides which voxels of an image are solid."""

from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..shapes import Crop, Image
from .readers.image_file import read_image
from .readers.stack import Values
from .solid import Mask
from .threshold import Threshold, find_threshold

_FEW_LABELS = 8
_GRADUAL_SHARE = 0.3
"""Labels change in single steps. In a greyscale image, most changes follow on another."""


class Segmented(NamedTuple):
    solid: Mask
    rule: str
    threshold: float | None = None
    guessed: bool = False


def segment(values: Values, image: Image) -> Segmented:
    if values.dtype.kind not in "buif" or not np.isfinite(values).all():
        raise InputError("holds values that are not finite real numbers")
    found = _apply_rule(values.astype(np.uint8) if values.dtype == bool else values, image)
    if image.invert:
        found = found._replace(solid=~found.solid, rule=f"{found.rule}, inverted")
    if found.solid.all() or not found.solid.any():
        raise InputError(
            f"is all {'solid' if found.solid.any() else 'void'} ({found.rule}); "
            f"its values run from {values.min():g} to {values.max():g}"
        )
    return found


def _apply_rule(values: Values, image: Image) -> Segmented:
    if image.threshold is not None:
        rule = f"solid above {image.threshold:g}"
        return Segmented(values > image.threshold, rule, image.threshold)
    if image.void_labels is not None:
        labels = ", ".join(map(str, image.void_labels))
        return Segmented(~np.isin(values, image.void_labels), f"void where the label is {labels}")
    levels = np.unique(values)
    if len(levels) <= 2:
        void = 0 if len(levels) == 1 or 0 in levels else levels[0]
        return Segmented(values != void, f"void where the value is {void:g}")
    if len(levels) > _FEW_LABELS and _is_greyscale(values):
        found = _threshold(values, image)
        threshold = float(f"{found.value:.6g}")
        rule = f"greyscale, solid above {threshold:g}, {found.method}"
        return Segmented(values > threshold, rule, threshold, guessed=True)
    if 0 not in levels:
        raise InputError(
            f"holds {len(levels)} labels from {levels[0]:g} to {levels[-1]:g}, and none is 0; "
            "give void_labels or a threshold"
        )
    return Segmented(values != 0, f"{len(levels)} labels, void where the label is 0")


def _is_greyscale(values: Values) -> bool:
    changes = gradual = 0
    for axis in range(3):
        lines = np.moveaxis(values, axis, 0)
        changed = lines[1:] != lines[:-1]
        changes += int(np.count_nonzero(changed))
        gradual += int(np.count_nonzero(changed[1:] & changed[:-1]))
    return gradual > _GRADUAL_SHARE * changes


def _threshold(values: Values, image: Image) -> Threshold:
    found = find_threshold(values)
    if not found.peaks and image.crop != Crop():  # The crop may hold too little of one class
        of_whole = find_threshold(read_image(image, None).values)
        return of_whole if of_whole.peaks else found
    return found
