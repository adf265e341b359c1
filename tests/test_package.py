"""The package as a whole: what it loads, and what it exports."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import skp300

ROOT = Path(__file__).parent.parent


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import skp300.cli._main as m; m.parse(['demo'])", "torch matplotlib sklearn numpy"),
        ("import skp300; skp300.SpellerDecoder().fit(skp300.simulate_speller('AB'))",
         "torch matplotlib"),
        ("from skp300 import classifiers, io, nn, preprocessing, speller, viz",
         "torch matplotlib sklearn numpy"),
    ],
    ids=["help", "default decoder", "packages"],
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
