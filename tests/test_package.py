"""The package as a whole: what it loads, and whether its manual runs."""

import doctest
import importlib
import inspect
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import skp300

ROOT = Path(__file__).parent.parent
PAGES = [p for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if "```python" in p.read_text()]


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import skp300.cli._main as m; m.parse(['demo'])", "torch matplotlib sklearn numpy"),
        ("import skp300; skp300.SpellerDecoder().fit(skp300.simulate_speller('AB'))",
         "torch matplotlib"),
        ("from skp300 import classifiers, io, nn, preprocessing, speller, viz",
         "torch matplotlib sklearn numpy"),
    ],
    ids=["help", "default decoder", "faces"],
)  # fmt: skip
def test_heavy_libraries_load_only_when_needed(code, absent):
    script = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout
    assert not set(absent.split()) & set(loaded.decode().split())


def test_commands_with_a_linear_model_import_no_torch(train, tmp_path):
    train.to_npz(tmp_path / "data.npz")
    script = """
import sys
from skp300.cli._main import main
for command in ("info data.npz", "train data.npz -o user", "info user", "spell user data.npz"):
    assert not main(command.split())
    assert "torch" not in sys.modules, command
assert None not in sys.modules.values()
"""
    path = {**os.environ, "PYTHONPATH": str(ROOT)}
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=path, check=True)


def test_every_public_name_imports_from_its_package_too():
    for name in set(skp300.__all__) - {"nn"}:
        value = getattr(skp300, name)
        package = getattr(skp300, value.__module__.split(".")[1])
        assert getattr(package, name) is value
        assert set(package.__all__) <= set(skp300.__all__)


def test_a_star_import_leaves_the_users_names_alone():
    names = {"io": 1, "data": 2}
    exec("from skp300 import *", names)
    assert (names["io"], names["data"], names["nn"]) == (1, 2, skp300.nn)


def test_every_package_has_its_folder_of_tests():
    packages = {path.parent.name for path in ROOT.glob("skp300/*/__init__.py")}
    assert packages == {path.parent.name for path in ROOT.glob("tests/*/test_*.py")}


def test_every_public_name_is_documented():
    reference = (ROOT / "docs" / "api.md").read_text()
    for package in (skp300, skp300.nn):
        for name in set(package.__all__) - {"nn"}:
            assert f"::: {package.__name__}.{name}\n" in reference
            assert inspect.getdoc(getattr(package, name))


@pytest.mark.parametrize(
    "module",
    ["data._layout", "evaluation._metrics", "speller._typist", "speller._self_calibrating"],
)
def test_docstring_examples(module):
    result = doctest.testmod(importlib.import_module(f"skp300.{module}"))
    assert result.attempted
    assert not result.failed


@pytest.mark.parametrize("page", sorted(PAGES), ids=lambda page: page.name)
def test_the_manuals_examples_run(page, tmp_path, monkeypatch, capsys):
    """A page's python blocks run in order, and print what their ``# ->`` comments say."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    code = "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL))
    exec(compile(code, page.name, "exec"), {"__name__": "example"})
    printed = capsys.readouterr().out.splitlines()
    assert not set(re.findall(r"# -> (.*)", code)) - set(printed)
