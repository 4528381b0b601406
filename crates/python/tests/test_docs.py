"""The examples in the docstrings and the pages run as printed."""

import doctest
import inspect
import pkgutil
import re
import runpy
import shutil
import typing
from importlib import import_module

import pytest

import nncandelinc as nc


def test_the_docstrings():
    names = [module.name for module in pkgutil.iter_modules(nc.__path__, "nncandelinc.")]
    results = [doctest.testmod(import_module(name)) for name in ["nncandelinc", *names]]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) >= 10


@pytest.mark.parametrize("name", [name for name in nc.__all__ if name != "__version__"])
def test_tools_find_the_source_and_the_types(name):
    public = getattr(nc, name)
    assert re.search(rf"^(class|def) {name}\b", inspect.getsource(public), re.MULTILINE)
    methods = [getattr(member, "fget", member) for member in vars(public).values()]
    for item in [public, *filter(inspect.isfunction, methods)]:
        assert typing.get_type_hints(item).keys() >= inspect.get_annotations(item).keys()


@pytest.mark.parametrize("page", ["docs/guide/python.md", "README.md", "crates/python/README.md"])
def test_the_pages(root, page, tmp_path, monkeypatch):
    examples = re.findall(r"```python\n(.*?)```", (root / page).read_text(), re.DOTALL)
    if not examples:
        pytest.skip("the page has no Python")
    shutil.copytree(root / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples.py").write_text("\n".join(examples))
    runpy.run_path("examples.py")
