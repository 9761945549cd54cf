"""The quick ways of reading an array on a lattice, against NumPy's and SciPy's own."""

import numpy as np
import pytest
from scipy import ndimage

from ripstop.cases.geometry.lattices import interpolated, lookup

VALUES = np.random.default_rng(0).normal(size=(5, 6, 7)).astype(np.float32)


@pytest.mark.parametrize("counts", [(9, 10, 11), (1, 4, 1)])
@pytest.mark.parametrize("order", [0, 1])
def test_a_lattice_is_interpolated_as_its_points_are(counts, order):
    rng = np.random.default_rng(1)
    lattice = np.ix_(*(rng.uniform(-2, 8, count) for count in counts))
    points = np.broadcast_arrays(*lattice)
    expected = ndimage.map_coordinates(VALUES, points, float, order, mode="nearest")
    for index in (lattice, points):
        np.testing.assert_allclose(interpolated(VALUES, index, order), expected, rtol=1e-12)


def test_a_lattice_is_looked_up_as_its_points_are():
    lattice = np.ix_([4, 0, 0], [5], [1, 6, 2, 2])
    for index in (lattice, np.broadcast_arrays(*lattice)):
        np.testing.assert_array_equal(lookup(VALUES, index), VALUES[lattice])
