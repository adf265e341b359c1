"""The shortcuts survive a skorch whose private parts have changed."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import skorch

import skp300

FIT = """
import numpy as np, skp300
y = np.arange(60) % 3 == 0
X = np.random.default_rng(0).normal(size=(60, 2, 30)) + y[:, None, None]
scores = skp300.OCLNNClassifier(max_epochs=2, random_state=0).fit(X, y).decision_function(X)
"""


def test_a_skorch_without_its_list_of_optimisers_or_its_switch_of_modes(tmp_path):
    shutil.copytree(Path(skorch.__file__).parent, tmp_path / "skorch")
    for path in (tmp_path / "skorch").rglob("*.py"):
        path.write_text(re.sub(r"\b(_optimizers|_set_training)\b", r"\1_moved", path.read_text()))
    here = {}
    exec(FIT, here)
    check = f"""
import skorch
assert not hasattr(skorch.NeuralNet, "_optimizers")
np.testing.assert_allclose(scores, {here["scores"].tolist()}, atol=1e-5)
"""
    paths = os.pathsep.join([str(tmp_path), str(Path(skp300.__file__).parents[1])])
    env = {**os.environ, "PYTHONPATH": paths}
    subprocess.run([sys.executable, "-c", FIT + check], env=env, check=True)
