"""A break in the signal costs only the flashes that reach it, and ends no selection."""

import warnings

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import skp300
from skp300 import GuessWarning, Layout, SignalWarning, SpellerData, read_flashes, read_speller
from skp300.cli import main
from tests.file_writers import (
    UNFILTERED,
    USUAL,
    as_raw,
    band_pass,
    session,
    windows,
    write_paused_edf,
)

LAYOUT = Layout.matrix(USUAL)
S = session("HELLO", repetitions=6)  # 72 flashes in 8.64 s, and a pause of 3 s
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def surviving(cuts):
    """Tell which flashes have an epoch that no (first, end) span touches."""
    return np.all([(S.onsets + 80 <= a) | (S.onsets >= b) for a, b in cuts], axis=0)


def assert_holds(data, kept):
    assert_array_equal([data.codes, data.selections], [S.codes[kept], S.selections[kept]])
    assert_allclose(data.flashes()[0], windows(S.signal * 1e-6, S.onsets[kept], 80), atol=1e-8)
    assert data.flash_interval == pytest.approx(0.12)


def cut(cuts, how, folder, names=None):
    """Take spans out of the session, as each kind of program leaves that."""
    kept = np.ones(S.signal.shape[1], bool)
    for first, end in cuts:
        kept[first:end] = False
    left, new = kept[S.onsets], np.cumsum(kept) - 1
    names = (S.codes if names is None else names).astype(str)
    if how == "table":
        columns = {"time": np.arange(len(kept)) / 100, "Fz": S.signal[0], "Cz": S.signal[1]}
        pd.DataFrame(columns | {"Pz": S.signal[2], "Marker": 0 * S.code}).assign(
            Marker=lambda t: pd.Series(S.codes, S.onsets).reindex(t.index, fill_value=0)
        )[kept].to_csv(folder / "a.csv", index=False)
        return folder / "a.csv"
    info = mne.create_info(["Fz", "Cz", "Pz"], 100, "eeg")
    if how == "skip":
        raw = mne.io.RawArray(np.where(kept, S.signal * 1e-6, np.nan), info, verbose="error")
        marks = mne.Annotations(S.onsets[left] / 100, 0, names[left])
        for first, end in cuts:
            marks.append(first / 100, (end - first) / 100, "BAD_ACQ_SKIP")
        return raw.set_annotations(marks)
    raw = mne.io.RawArray(S.signal[:, kept] * 1e-6, info, verbose="error")
    raw.set_annotations(mne.Annotations(new[S.onsets[left]] / 100, 0, names[left]))
    for first, end in cuts:
        length, name = ((end - first) / 100, "boundary") if how == "eeglab" else (0, "New Segment/")
        raw.annotations.append((new[first] + 1) / 100, length, name)
    return raw


def at(flash, later=5):
    return S.onsets[flash] + later


CUTS = {
    "in a selection": [(at(100), at(108))],
    "several in one": [(at(80), at(88)), (at(100), at(104)), (at(120), at(128))],
    "longer than the pause": [(at(80), at(125))],
    "most of a start": [(at(72, -20), at(130))],
    "most of an end": [(at(90), at(143, 120))],
    "a whole pause": [(at(143, 85), at(144, -3))],
    "across a pause": [(at(130), at(160))],
    "one in each": [(at(k), at(k + 7)) for k in range(20, 360, 72)],
    "every pause": [(at(k - 1, 81), at(k, -1)) for k in range(72, 360, 72)],
    "in the first and last": [(at(10), at(20)), (at(330), at(345))],
}


@pytest.mark.parametrize("how", ["eeglab", "table", "skip", "unknown length"])
@pytest.mark.parametrize("where", CUTS)
@pytest.mark.parametrize("stated", [{}, {"targets": "HELLO"}, {"flashes_per_selection": 72}])
def test_cuts(tmp_path, how, where, stated):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = read_speller(cut(CUTS[where], how, tmp_path), layout=LAYOUT, **UNFILTERED, **stated)
    assert_holds(data, surviving(CUTS[where]))
    said = [str(w.message) for w in caught if "timestamps jump" not in str(w.message)]
    only_silence = where in ("a whole pause", "every pause", "most of a start")
    assert len(said) == (not only_silence)
    assert all("reaches a break in the signal: a " in text for text in said)


def test_a_cut_that_leaves_less_than_one_selection_of_two(tmp_path):
    cuts, labels = [(at(100), at(190))], np.where(S.flags, "target/", "nontarget/")
    labelled = np.char.add(labels, S.codes.astype(str))
    for how, names in ("eeglab", None), ("unknown length", labelled):  # the time, or the labels
        with pytest.warns(GuessWarning, match="break in the signal"):
            data = read_speller(cut(cuts, how, tmp_path, names), layout=LAYOUT, **UNFILTERED)
        assert_holds(data, surviving(cuts))


def test_a_cut_that_takes_the_marker_of_a_selection(tmp_path):
    raw = as_raw(S)
    raw.annotations.append(S.onsets[::72] / 100 - 0.1, 0, "selection")
    first, end = at(135), at(150)
    pieces = [raw.copy().crop(0, (first - 1) / 100), raw.copy().crop(end / 100)]
    with pytest.warns(GuessWarning, match=f"a join at {first / 100:.1f} s"):
        data = SpellerData.from_raw(mne.concatenate_raws(pieces), LAYOUT, **UNFILTERED)
    assert_holds(data, surviving([(first, end)]))


def test_a_speller_that_never_pauses_is_counted_by_the_time():
    s = session("HELLO", repetitions=3, pause=0)
    raw = as_raw(s)
    first, end = s.onsets[50] + 5, s.onsets[80] + 5
    raw.annotations.delete(np.arange(51, 81))
    raw.annotations.append(first / 100, (end - first) / 100, "BAD_ACQ_SKIP")
    with pytest.warns(GuessWarning, match="a gap in acquisition of 3.6 s"):
        data = SpellerData.from_raw(raw, LAYOUT, flashes_per_selection=36)
    assert_array_equal(data.selections, s.selections[(s.onsets + 80 <= first) | (s.onsets > end)])


def test_a_text_may_leave_out_the_selection_at_which_a_run_was_stopped():
    stopped = as_raw(S).crop(0, at(170) / 100)
    raw = mne.concatenate_raws([stopped, as_raw(session("BY", repetitions=6, seed=1))])
    for text in ("HELBY", "HEBY"):
        with pytest.warns(GuessWarning):
            assert "".join(SpellerData.from_raw(raw, LAYOUT, targets=text).targets) == text


@pytest.mark.parametrize("suffix", ["edf", "bdf"])
@pytest.mark.parametrize("pauses", [{}, {13: 4}, {13: 40.5, 24: 0.5}, {18: 30}, {16: 9, 19: 9}])
def test_a_paused_edf(tmp_path, suffix, pauses):
    path = write_paused_edf(tmp_path / f"a.{suffix}", S, pauses)
    kept = surviving([(0, 0), *((100 * record, 100 * record) for record in pauses)])
    raw = mne.io.read_raw(path, verbose="error")
    before = raw.annotations.copy()
    for source in (path, raw):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            assert_holds(read_speller(source, layout=LAYOUT, **UNFILTERED), kept)
        assert ["a pause in recording of" in str(w.message) for w in caught] == [True] * (
            not kept.all()
        )
    assert raw.annotations == before


def test_the_raw_of_a_paused_edf_may_be_filtered_renamed_and_marked(tmp_path):
    path = write_paused_edf(tmp_path / "a.edf", S, {13: 20}, [f"c{code}" for code in S.codes])
    raw = mne.io.read_raw(path, preload=True, verbose="error").crop(1)
    raw.annotations.rename({f"c{code}": str(code) for code in range(1, 13)})
    raw.annotations.append(at(300) / 100, 0.01, "BAD_blink")
    data = SpellerData.from_raw(raw, LAYOUT, reject_by_annotation=True, **UNFILTERED)
    assert_holds(data, surviving([(at(300), at(300) + 1)]))
    raw.annotations.delete([3])
    with pytest.warns(UserWarning) as caught:
        read_flashes(raw)
    assert caught[0].category is SignalWarning and "was paused" in str(caught[0].message)


def test_the_filter_stops_at_a_cut_and_a_replay_goes_on(tmp_path, capsys):
    first, end = CUTS["in a selection"][0]
    raw = cut([(first, end)], "eeglab", tmp_path)
    with pytest.warns(GuessWarning):
        X = SpellerData.from_raw(raw, LAYOUT).flashes()[0]
    late = windows(band_pass(S.signal[:, end:] * 1e-6, 100), S.onsets[S.onsets > end] - end, 80)
    assert_allclose(X[-len(late) :], late, atol=1e-9)

    settings = {"n_repetitions": 6, "sfreq": 100, "amplitude": 3}
    train = SpellerData.from_raw(
        skp300.simulate_raw("BRAIN", random_state=0, **settings), targets="BRAIN", causal=True
    )
    skp300.save(skp300.SpellerDecoder().fit(train), tmp_path / "m")
    raw = skp300.simulate_raw("HI", random_state=1, **settings)
    pieces = [raw.copy().crop(0, 6), raw.copy().crop(8).apply_function(lambda x: x + 0.01)]
    mne.concatenate_raws(pieces).save(tmp_path / "a_raw.fif", verbose="error")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        words = ["spell", str(tmp_path / "m"), str(tmp_path / "a_raw.fif"), "--live"]
        assert main(words) == 0
    assert "\nHI\n" in capsys.readouterr().out
