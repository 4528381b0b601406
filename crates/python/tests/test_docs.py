"""The examples in the docstrings and the pages run as printed."""

import doctest
import pkgutil
import re
import runpy
import shutil
from importlib import import_module

import pytest

import nncandelinc as nc


def test_the_docstrings():
    names = [module.name for module in pkgutil.iter_modules(nc.__path__, "nncandelinc.")]
    results = [doctest.testmod(import_module(name)) for name in ["nncandelinc", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) >= 10


@pytest.mark.parametrize("page", ["docs/python.md", "README.md", "crates/python/README.md"])
def test_the_pages(root, page, tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL)
    if not examples:
        pytest.skip("the page has no Python")
    shutil.copytree(root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples.py").write_text("\n".join(examples))
    runpy.run_path("examples.py")
