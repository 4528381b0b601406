"""What worked with the second release must go on working.

That package wrote the files in release-2. Never regenerate them.
"""

import inspect
import json
import pickle
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from sklearn.base import clone

import nncandelinc as nc

STORED = Path(__file__).parent / "release-2"
NAMES = json.loads((STORED / "names.json").read_text())


@pytest.fixture(scope="module")
def objects():
    return pickle.loads((STORED / "objects.pickle").read_bytes())


@pytest.mark.parametrize("name", [name for name in NAMES if name != "options"])
def test_names_and_arguments_stay(name):
    owner, _, member = name.rpartition(".")
    if owner and member in getattr(attrgetter(owner)(nc), "__annotations__", {}):
        return
    found = attrgetter(name)(nc)
    if NAMES[name]:
        parameters = inspect.signature(found).parameters.values()
        now = [f"{parameter.name} {parameter.kind.name.lower()}" for parameter in parameters]
        positional = [parameter for parameter in NAMES[name] if "positional" in parameter]
        assert set(NAMES[name]) <= set(now)
        assert now[: len(positional)] == positional


def test_the_options_stay():
    assert set(NAMES["options"]) <= set(nc.DataOptions.__annotations__)


def test_a_pickled_fit_opens_whole(objects, tmp_path):
    fit, x = objects["fit"], objects["x"]
    assert fit.relative_error == objects["error"]
    assert np.linalg.norm(x - fit.to_array()) / np.linalg.norm(x) == pytest.approx(objects["error"])
    assert nc.congruence(objects["model"], fit) > 0.9
    np.testing.assert_allclose(fit.predict(x, 0), objects["prediction"], rtol=1e-9)
    np.testing.assert_array_equal(fit.intervals.low[1], objects["intervals"].low[1])
    assert len(fit.split_half) == 2
    assert "<svg" in fit.to_html()
    fit.save(tmp_path / "fit")
    assert nc.load(tmp_path / "fit").relative_error == objects["error"]


def test_a_pickled_estimator_and_estimate_open(objects):
    estimator, x = objects["estimator"], objects["x"]
    np.testing.assert_allclose(estimator.transform(x), clone(estimator).fit(x).transform(x), 0.05)
    assert objects["ranks"].rank == 2
    assert "<svg" in objects["ranks"].to_html()
