import os
from pathlib import Path

import pytest

import skp300


@pytest.fixture(scope="session")
def real():
    """The folder of real recordings."""
    if not os.environ.get("SKP300_DATA"):
        pytest.skip("SKP300_DATA does not name the folder of real recordings")
    return Path(os.environ["SKP300_DATA"])


@pytest.fixture(scope="session")
def train():
    """A small, easy simulated calibration."""
    return skp300.simulate_speller("BRAIN_", n_repetitions=6, sfreq=64, amplitude=2, random_state=0)


@pytest.fixture(scope="session")
def test():
    """Another simulated session of the person in `train`."""
    return skp300.simulate_speller("HELLO", n_repetitions=6, sfreq=64, amplitude=2, random_state=1)
