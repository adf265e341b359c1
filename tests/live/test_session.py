"""Sessions that are replayed with no LSL: what is recorded, recovered and decoded again."""

import gc
import json
import shutil
import tracemalloc
import warnings
from itertools import islice
from pathlib import Path

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.exceptions import InconsistentVersionWarning

import skp300
from benchmarks.headset import replay, rests_with_no_calibration, simulated_session
from skp300.cli import main
from skp300.exceptions import GuessWarning
from skp300.live import for_typing
from skp300.live.program import default_layout, edited, keys_for
from skp300.simulation import SimulatedPerson

WANTED = ["H", "X", "←", "", "I", " "]
RELEASED = Path(__file__).parents[1] / "fixtures" / "recordings-v2"  # of a simulated person
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:(EEG samples are being lost|Many flashes cannot be used)"
)


def spoil(chunk, stamps):
    """Stall in two selections, lose a few samples in another, and blur every timestamp."""
    lost = (abs(stamps - 5) < 1) | (abs(stamps - 14) < 0.05) | (abs(stamps - 22) < 2)
    stamps = stamps + np.random.default_rng(round(1000 * stamps[0])).normal(0, 0.002, len(stamps))
    return chunk[:, ~lost] + 5000, stamps[~lost]


def type_wanted(decoder, path, n_selections=6):
    """Type, and go on into a selection that is left unfinished."""
    session, made = simulated_session(for_typing(decoder), path, 128), []
    steps = replay(session, WANTED, 128, spoil)
    while len(made) < n_selections:
        made += next(steps)[1]
    assert not any(decisions for _, decisions in islice(steps, 20))
    return session, made


@pytest.mark.parametrize("calibrated", [True, False])
@pytest.mark.slow
def test_a_recording_decodes_again_as_it_was_typed(model, calibrated, tmp_path, capsys):
    decoder = model if calibrated else skp300.SelfCalibratingDecoder().fit()
    session, made = type_wanted(decoder, tmp_path / "run_raw.fif")
    path = session.close()
    assert [decision.symbol for decision in made] == WANTED
    assert session.n_unusable > 10
    assert list(tmp_path.iterdir()) == [path]

    again = skp300.decode_again(path, model if calibrated else None)
    assert list(again["symbol"]) == WANTED
    assert list(again["n_flashes"]) == [decision.n_flashes for decision in made]
    assert list(again["confidence"]) == pytest.approx([d.confidence for d in made], abs=1e-5)
    assert decoder.stop_at is None

    data = skp300.read_speller(path)
    assert (len(data), data.layout.grid) == (6, default_layout().grid)
    names = [name.split("/")[0] for name in mne.read_annotations(path).description]
    assert (names.count("decision"), names.count("BAD_no_signal")) == (6, 2)
    assert names.count("interpolated") == 1
    assert names.count("unused") > session.n_unusable

    skp300.save(model, tmp_path / "me.skp300")
    assert main(["spell", *[str(tmp_path / "me.skp300")] * calibrated, str(path), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["text"] == "HI "


@pytest.mark.parametrize("name", ["calibrated_raw.fif", "cut_raw.fif.journal", "no-model_raw.fif"])
def test_recordings_of_the_last_release_give_their_text(name):
    with warnings.catch_warnings(action="ignore", category=InconsistentVersionWarning):
        model = None if name.startswith("no-model") else skp300.load(RELEASED / "calibrated.skp300")
    assert "".join(skp300.decode_again(RELEASED / name, model)["symbol"]) == "HI"


def test_decoding_again_with_another_model_warns(model, tmp_path):
    path = type_wanted(model, tmp_path / "run_raw.fif", 1)[0].close()
    with pytest.warns(GuessWarning, match="typed with a calibrated model"):
        skp300.decode_again(path)
    skp300.simulate_raw("A").save(tmp_path / "other_raw.fif", verbose="error")
    with pytest.raises(ValueError, match="not a recording of live typing"):
        skp300.decode_again(tmp_path / "other_raw.fif")


@pytest.mark.parametrize("tail", [b"", bytes(5000)], ids=["cut off", "zeros after a power cut"])
def test_a_journal_is_recovered_up_to_where_it_is_whole(model, tmp_path, capsys, tail):
    session, made = type_wanted(model, tmp_path / "whole_raw.fif", 2)
    cut = tmp_path / "cut_raw.fif"
    journal = (tmp_path / "whole_raw.fif.journal").read_bytes()
    (tmp_path / "cut_raw.fif.journal").write_bytes(journal[:-300] + tail)
    whole = mne.io.read_raw_fif(session.close(), verbose="error").get_data()

    with pytest.raises(ValueError, match="skp300 recover"):
        simulated_session(model, cut, 128)
    assert len(skp300.read_speller(tmp_path / "cut_raw.fif.journal")) == 2
    assert main(["recover", str(cut)]) == 0
    recovered = mne.io.read_raw_fif(cut, verbose="error").get_data()
    assert_array_equal(recovered, whole[:, : recovered.shape[1]])
    assert whole.shape[1] - recovered.shape[1] < 2 * 128
    assert list(skp300.decode_again(cut, model)["symbol"]) == [d.symbol for d in made]
    assert main(["recover", str(cut)]) == 1
    assert "never overwritten" in capsys.readouterr().err


def test_a_file_that_appears_meanwhile_is_not_overwritten(model, tmp_path):
    path = tmp_path / "run_raw.fif"
    session, _ = type_wanted(model, path, 1)
    shutil.copy(__file__, path)
    with pytest.raises(ValueError, match="The session is safe in"):
        session.close()
    assert path.read_text(encoding="utf-8").startswith('"""Sessions')
    assert len(skp300.read_speller(tmp_path / "run_raw.fif.journal")) == 1


def test_a_session_with_no_flash_leaves_no_file(model, tmp_path):
    session = simulated_session(model, tmp_path / "run_raw.fif", 128)
    list(islice(replay(session, "A", 128), 10))
    assert session.close() is None
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_a_session_keeps_no_more_of_the_signal_as_it_goes_on(model, tmp_path):
    session = simulated_session(for_typing(model), tmp_path / "run_raw.fif", 128)
    signal, held = SimulatedPerson(128, 0, random_state=0).next_samples(640), []
    tracemalloc.start()
    for second in range(0, 600, 5):
        session.add_flash(second + 1, ["A"], 0)
        session.add_samples(signal, second + np.arange(640) / 128)
        if second in (100, 595):
            gc.collect()
            held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    session.close()
    assert held[1] - held[0] < 200_000  # the timestamps alone would take 500 kB


def test_text_is_edited_and_mistakes_are_corrected():
    layout = default_layout()
    assert edited(["←", *WANTED], layout) == keys_for("hi ", layout) == ["H", "I", " "]
    assert keys_for("a b", skp300.Layout.matrix(["AB", "C_"])) == ["A", "_", "B"]


@pytest.mark.slow
def test_with_no_calibration_a_rest_is_not_mistaken_for_a_weak_response():
    """No response overlaps the epochs of a rest, so they all score above the non-targets."""
    rests = [one for seed in range(2) for one in rests_with_no_calibration(2.0, seed)]
    assert sum(bool(one.symbol) for one in rests) <= 1
    assert np.mean([one.n_flashes for one in rests]) < 100
