import numpy as np


def assert_same(one, other):
    """Two models are equal to the bit."""
    for a, b in zip(
        [one.weights, *one.F, *one.B], [other.weights, *other.F, *other.B], strict=True
    ):
        np.testing.assert_array_equal(a, b)
