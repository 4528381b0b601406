"""Bad input raises ValueError or TypeError, in Python's terms."""

import itertools
import re
import sys

import numpy as np
import pytest

import nncandelinc as nc

ONES = np.ones((3, 4, 5))


@pytest.mark.parametrize(
    ("x", "error", "words"),
    [
        (np.ones((3, 4)), ValueError, "NMF"),
        (np.ones((1,) * 33), ValueError, "3 to 16"),
        (3.0, ValueError, "3 to 16"),
        (np.ones((3, 0, 5)), ValueError, "axis 1 has size 0"),
        (0 * ONES, ValueError, "zero or missing"),
        (np.nan * ONES, ValueError, "zero or missing"),
        (1e200 * ONES, ValueError, "rescale"),
        (np.where(np.arange(5) == 2, np.inf, ONES), ValueError, "(0, 0, 2) is infinite"),
        (1j * ONES, TypeError, "complex128"),
        (ONES.astype(str), TypeError, "real numbers"),
        (None, TypeError, "NoneType"),
        ("absent.npy", ValueError, "absent.npy"),
    ],
)
def test_bad_tensors(x, error, words):
    for call in [lambda: nc.fit(x, 2), lambda: nc.estimate_ranks(x)]:
        with pytest.raises(error, match=re.escape(words)):
            call()


def test_negative_data_need_the_real_model():
    with pytest.raises(ValueError, match="real=True"):
        nc.fit(-ONES, 2)
    assert nc.estimate_ranks(-ONES).record["real"]


@pytest.mark.parametrize(
    ("keywords", "error", "words"),
    [
        ({"rank": 0}, ValueError, "1 to 500"),
        ({"rank": -1}, ValueError, "`rank`"),
        ({"rank": 2.0}, TypeError, "`rank` must be a whole number"),
        ({"multirank": (2, 2)}, ValueError, "give one for each"),
        ({"multirank": "2,2,2"}, TypeError, "`multirank`"),
        ({"multirank": (2, "fixed", 2)}, ValueError, "fixed={1: F}"),
        ({"fixed": {1: np.ones((3, 2))}}, ValueError, "12 slices of axis 1"),
        ({"signed": 3}, ValueError, "from 0 to 2"),
        ({"split_half": -4}, ValueError, "`split_half`"),
        ({"keep": {0: [14]}}, ValueError, "from 0 to 13"),
        ({"keep": {0: []}}, ValueError, "axis 0"),
        ({"exclude": {0: np.ones(14, bool)}}, ValueError, "no slice of axis 0 is left"),
        ({"algorithm": "als"}, ValueError, "joint"),
        ({"scatter": True}, ValueError, "`scatter_modes`"),
        ({"level": 0.5}, ValueError, "intervals=True"),
        ({"variable": "X"}, ValueError, "not a path"),
        ({"n_iter_max": 5}, TypeError, "unexpected keyword argument 'n_iter_max'"),
    ],
)
def test_bad_keywords(x, keywords, error, words):
    with pytest.raises(error, match=re.escape(words)) as caught:
        nc.fit(x, **{"rank": 2, **keywords})
    assert "--" not in str(caught.value)


ODD = [-1, 0, 2**63, 10**400, np.nan, -np.inf, "", "\ud800", b"x", True, object(), slice(2)]
ODD += [[], [[]], [-1, 2**70], {}, {0: None}, {9: 1}, {0: np.empty((14, 0))}, ([1], [ONES[0]])]


def test_no_value_of_any_keyword_gives_another_exception(x, fitted):
    fit_keywords = [*nc.fit.__annotations__, *nc.DataOptions.__annotations__]
    calls = [
        (nc.fit, {"x": x, "rank": 1}, set(fit_keywords) - {"return", "options"}),
        (nc.estimate_ranks, {"x": x, "max_rank": 1}, ["max_rank", "rank", "starts"]),
        (fitted.predict, {"x": x}, ["x", "mode"]),
        (nc.congruence, {"reference": fitted}, ["other"]),
        (nc.load, {}, ["folder"]),
        (
            nc.random_tensor,
            {"shape": (3, 3, 3), "rank": 1},
            set(nc.random_tensor.__annotations__) - {"return"},
        ),
    ]
    refused = 0
    for function, usual, keywords in calls:
        for keyword, value in itertools.product(sorted(keywords), ODD):
            try:
                function(**{**usual, keyword: value})
            except (TypeError, ValueError):
                refused += 1
    assert refused > 500


def test_a_damaged_pickle_is_refused(fitted):
    with pytest.raises(ValueError, match="the stored fit"):
        nc.Fit.__new__(nc.Fit).__setstate__(fitted.__getstate__()[:-30])


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
@pytest.mark.parametrize("room", [20, 150, 300])
def test_too_little_memory_is_an_exception(python, room):
    code = f"""
import resource, numpy as np, nncandelinc as nc
x = np.random.default_rng(0).random((300, 300, 200))
x[1, 2, 3] = np.nan
held = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (held + ({room} << 20), -1))
try:
    nc.fit(x, 2, threads=1, iterations=2)
except MemoryError as error:
    print(error)
"""
    assert "memory" in python(code)
