import json

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skp300 import Layout, read_flashes, read_speller
from skp300.io import describe_file, read_recordings
from skp300.preprocessing import CausalFilter, butterworth
from tests.file_writers import UNFILTERED, USUAL, windows


@pytest.mark.parametrize(
    ("name", "text", "shape"),
    [
        ("bci2-iib/AAS010R01.mat", "CAT", (540, 64, 192)),
        ("bci2000/eeg3_1.dat", "T3OF", (720, 8, 205)),
        ("bci2000/eeg3_2.dat", "6MK?", (720, 8, 205)),
        ("bnci2015-003/s8.mat", "LUKASWATER", (1800, 8, 205)),
    ],
)
def test_spellers_offline_and_replayed(real, name, text, shape):
    data = read_speller(real / name, causal=True)
    X, y, groups = data.flashes()
    assert ("".join(data.targets), X.shape, 6 * y.sum()) == (text, shape, len(y))
    parts = read_recordings(real / name)
    sos = butterworth(0.5, 20, data.sfreq)
    live = [(p.signal[:, a:b], p.onsets - a) for p in parts for a, b in p.live_spans]
    replayed = [windows(CausalFilter(sos)(x), onsets, shape[2]) for x, onsets in live]
    assert_array_equal(np.concatenate(replayed).astype(np.float32), X)
    assert_array_equal(np.concatenate([part.selections for part in parts]), groups)
    assert describe_file(real / name)["targets"] == list(text)


def test_competition_channels_are_those_of_the_montage_file(real):
    names = read_speller(real / "bci2-iib/AAS012R03.mat").ch_names
    listed = (real / "bci2-iib/eloc64.txt").read_text(encoding="utf-8").split()[3::4]
    assert [name.lower() for name in names] == [name.strip(".").lower() for name in listed]
    kind = next(m for m in mne.channels.get_builtin_montages() if m.endswith("_1005"))
    assert set(names) <= set(mne.channels.make_standard_montage(kind).ch_names)


def test_the_opening_transient_of_bnci_reaches_no_epoch(real):
    data = read_speller(real / "bnci2015-003/s10.mat", l_freq=0.1)
    sizes = [selection.flashes()[0].std() for selection in data]
    assert max(sizes[0], sizes[5]) < 2 * np.median(sizes)


@pytest.mark.parametrize(
    ("name", "n_flashes", "n_targets", "sfreq", "in_volts"),
    [
        ("gtec/S1.mat", 1200, 150, 250, False),
        ("bci2000/eeg2_1.dat", 100, 20, 160, True),
        ("openvibe/speller.gdf", 700, 100, 256, True),
        ("muse/run1.csv", 197, 32, 256, True),
    ],
)
@pytest.mark.slow
def test_flashes(real, name, n_flashes, n_targets, sfreq, in_volts):
    epochs, y = read_flashes(real / name)
    assert (len(epochs), y.sum(), epochs.info["sfreq"]) == (n_flashes, n_targets, sfreq)
    assert (1e-6 < epochs.get_data().std() < 1e-4) == in_volts
    with pytest.raises(ValueError, match="read_flashes"):
        read_speller(real / name)
    facts = json.loads(json.dumps(describe_file(real / name)))
    assert (facts["n_flashes"], facts["has_labels"], facts["layout"]) == (n_flashes, True, None)


def test_openvibe_matches_mne_at_the_flashes(real):
    layout = Layout.matrix([[row + column for column in "1234567"] for row in "abcdefg"])
    data = read_speller(real / "openvibe", layout=layout, **UNFILTERED)
    raw = mne.io.read_raw(real / "openvibe/speller.gdf", verbose="error")
    events, _ = mne.events_from_annotations(raw, {"32779": 1}, verbose="error")
    assert_allclose(data.flashes()[0], windows(raw.get_data(), events[:, 0], 205), rtol=1e-6)
    assert np.bincount(data.selections).tolist() == [140] * 5


def test_akimpech(real):
    path = real / "akimpech/FSZ_test.npz"
    data = read_speller(path, layout=Layout.matrix(USUAL, first="rows"), sfreq=256 / 12)
    with np.load(path) as archive:
        assert_array_equal(data.flashes()[0], archive["epochs"])
        assert_array_equal(data.runs, archive["runs"])
    assert "".join(data.targets) == "ROMACORALRELOJ"
