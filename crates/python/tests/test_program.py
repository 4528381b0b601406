"""The package and the program give the same numbers, and open each other's folders."""

import json

import numpy as np
import pytest
from compare import assert_same

import nncandelinc as nc

CASES = [
    ("", {}),
    ("--multirank 2,free,3 --seed 7", {"multirank": (2, None, 3), "seed": 7}),
    ("--real --starts 2", {"real": True, "starts": 2}),
    ("--signed 3 --tolerance 1e-5", {"signed": -1, "tolerance": 1e-5}),
    ("--algorithm posterior", {"algorithm": "posterior"}),
    (
        "--algorithm ncpd-nmf --protocol hals --iterations 50",
        {"algorithm": "ncpd-nmf", "protocol": "hals", "iterations": 50},
    ),
    (
        "--keep 2=#2..#11 --exclude 1=#1,#14 --normalise 1 --split-half 1",
        {"keep": {1: range(1, 11)}, "exclude": {0: [0, -1]}, "normalise": 0, "split_half": 0},
    ),
    ("--intervals --level 0.8", {"intervals": True, "level": 0.8}),
]


@pytest.fixture
def file(x, tmp_path):
    np.save(tmp_path / "x.npy", x)
    return tmp_path / "x.npy"


@pytest.mark.parametrize(("flags", "keywords"), CASES)
def test_a_fit_equals_the_programs(x, file, program, tmp_path, flags, keywords):
    program("fit", file, "--rank", 3, "--out", tmp_path / "theirs", *flags.split())
    ours = nc.fit(x, 3, **keywords)
    record = json.loads((tmp_path / "theirs/fit.json").read_text())
    assert ours.relative_error == record["relative_error"]
    assert ours.warning_kinds == record["warning_kinds"]
    assert_same(ours, nc.load(tmp_path / "theirs"))

    ours.save(tmp_path / "ours")
    for theirs in (tmp_path / "theirs").iterdir():
        if theirs.name not in ("fit.json", "report.html"):
            assert (tmp_path / "ours" / theirs.name).read_bytes() == theirs.read_bytes()


def test_the_program_predicts_from_a_saved_fit(x, file, fitted, program, tmp_path):
    fitted.save(tmp_path / "fit")
    program("predict", tmp_path / "fit", file, "--mode", 2, "--out", tmp_path / "new")
    scores = np.load(tmp_path / "new/scores.npz")["scores"]
    np.testing.assert_array_equal(fitted.predict(x, mode=1), scores)


def test_an_estimate_equals_the_programs(x, file, program, tmp_path):
    program("ranks", file, "--max-rank", 4, "--rank", 2, "--seed", 3, "--out", tmp_path / "ranks")
    record = json.loads((tmp_path / "ranks/ranks.json").read_text())
    estimate = nc.estimate_ranks(x, max_rank=4, rank=2, seed=3)
    assert (estimate.rank, estimate.multirank) == (3, (2, 3, 3))
    assert (estimate.trials, estimate.candidates) == (record["trials"], record["candidates"])


def test_a_folder_of_the_first_release_opens(root, tmp_path):
    folder = root / "crates/runner/tests/fixtures/v1/fit"
    fit, stored = nc.load(folder), np.load(folder / "model.npz")
    np.testing.assert_array_equal(fit.weights, stored["weights"])
    np.testing.assert_array_equal(fit.F[1], stored["F2"])
    assert fit.relative_error == json.loads((folder / "fit.json").read_text())["relative_error"]
    assert fit.intervals is fit.split_half is fit.leverages() is None
    assert "<svg" in fit._repr_html_()
    np.testing.assert_allclose(
        fit.predict(fit.to_array()), fit.factors[0] * fit.weights, atol=1e-6 * fit.weights[0]
    )
    fit.save(tmp_path)
    assert_same(nc.load(tmp_path), fit)
