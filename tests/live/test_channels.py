from types import SimpleNamespace

import numpy as np
import pytest

from skp300.exceptions import GuessWarning
from skp300.live.streams import RecentEEG, SignalCheck
from skp300.live.streams._channels import check_stream, settle_channels
from skp300.live.streams._inlets import StreamDescription
from skp300.live.streams._quality import check_signal
from skp300.simulation import SimulatedPerson

NAMES = SimulatedPerson.ch_names
MICROVOLTS = SimulatedPerson(128, 1, random_state=0).next_samples(256)
pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def stream(labels=NAMES, unit="uV", sfreq=128, types=None):
    n = len(labels)
    return StreamDescription("amp", sfreq, tuple(labels), types or ("",) * n, (unit,) * n)


@pytest.mark.parametrize(
    ("unit", "volts"),
    [
        ("microvolts", 1e-6), ("\N{MICRO SIGN}V", 1e-6), ("Volts", 1), ("mV", 1e-3), ("-6", 1e-6),
        ("nanovolt", 1e-9), ("", 1e-6), ("", 1), ("a.u.", 1e-3), ("0", 1), ("", 1e-9),
    ],
)  # fmt: skip
def test_units_as_streams_state_them(unit, volts):
    sample = (MICROVOLTS + 20_000) * 1e-6 / volts
    assert settle_channels(stream(unit=unit), sample, None, None).scales == pytest.approx(volts)


@pytest.mark.parametrize(("unit", "volts"), [("V", 1e-6), ("uV", 1), ("mV", 1e-6), ("uV", 1e-3)])
def test_a_wrong_unit_is_reported_and_corrected(unit, volts):
    with pytest.warns(GuessWarning, match="not plausible"):
        channels = settle_channels(stream(unit=unit), MICROVOLTS * 1e-6 / volts, None, None)
    assert channels.scales == pytest.approx(volts)


@pytest.mark.parametrize("label", [str.upper, "EEG {}-Ref".format])
def test_a_models_channels_are_found_by_name_among_others(model, label):
    labels = ["TRIG", *(label(name) for name in NAMES[::-1]), "T7"]
    sample = np.vstack([np.zeros(256), MICROVOLTS[::-1], MICROVOLTS[0]])
    channels = settle_channels(stream(labels), sample, model, None)
    assert channels.names == (*NAMES, "TRIG", "T7")
    assert channels.arrange(sample)[:8] == pytest.approx(MICROVOLTS * 1e-6)


def test_unlabelled_counters_and_marker_lines_are_not_decoded(model):
    sample = np.vstack([np.arange(256), MICROVOLTS, np.zeros(256)])
    assert settle_channels(stream([""] * 10), sample, None, None).order == [*range(1, 9), 0, 9]
    with pytest.warns(GuessWarning, match="does not name its channels"):
        channels = settle_channels(stream([""] * 10), sample, model, None)
    assert (channels.eeg_names, channels.order[:8]) == (NAMES, [*range(1, 9)])


def test_types_and_picks_choose_channels():
    typed = stream(types=("EEG",) * 6 + ("EOG", "misc"))
    assert settle_channels(typed, MICROVOLTS, None, None).eeg_names == NAMES[:6]
    assert settle_channels(typed, MICROVOLTS, None, ["oz", "0"]).eeg_names == ("Oz", "Fz")


@pytest.mark.parametrize(
    ("given", "picks", "message"),
    [
        (stream(sfreq=250), None, "250 Hz, but the model was calibrated at 128 Hz"),
        (stream(NAMES[:7]), None, "needs the channel PO8, but the stream"),
        (stream(NAMES), NAMES[:6], "needs the channels Oz, PO8, but picks= takes"),
        (stream([""] * 4), None, "needs 8 channels, but the stream 'amp' gives 4"),
        (stream(), ["Cz", "Nose"], "Unknown channels"),
        (stream(["AccX", "TRIG"]), None, "has no EEG"),
    ],
)
def test_an_unfit_stream_is_refused(model, given, picks, message):
    with pytest.raises(ValueError, match=message):
        check_stream(given, model, picks)


def verdicts(channels, sample):
    volts = channels.arrange(sample)[: channels.n_eeg]
    return [row.verdict for row in check_signal(channels.eeg_names, volts, 128, channels.in_counts)]


@pytest.mark.parametrize("still", [0, 7])
def test_a_railed_channel_with_no_name_is_kept_and_called_flat(still):
    sample = MICROVOLTS * np.array([1, 1, 1, 30, 1, 1, 1, 1])[:, None] + 1e4
    sample[still] = -187500.02
    expected = ["flat" if i == still else "noisy" if i == 3 else "good" for i in range(8)]
    assert verdicts(settle_channels(stream([""] * 8, ""), sample, None, None), sample) == expected


@pytest.mark.parametrize(("n_eeg", "turning"), [(8, 0.1), (8, 20), (4, 0.1)])
def test_motion_sensors_with_no_names_are_left_out(n_eeg, turning):
    rng, ones = np.random.default_rng(0), np.ones(256)
    motion = rng.normal(0, [[0.004]] * 3 + [[turning]] * 3, (6, 256))
    sample = np.vstack([MICROVOLTS[:n_eeg] + 2e5, motion, 93.3 * ones, np.arange(256), ones])
    channels = settle_channels(stream([""] * len(sample), ""), sample, None, None)
    assert channels.order[: channels.n_eeg] == [*range(n_eeg)]
    assert channels.counter == (n_eeg + 7, 1)


def test_emotivs_other_columns_and_openvibes_type():
    labels = ["Timestamp", "Counter", "Interpolate", *NAMES, "HardwareMarker", "Markers"]
    count, idle = np.arange(256), np.zeros(256)
    sample = np.vstack([1.7e9 + count / 128, count % 128, idle, MICROVOLTS + 4200, idle, idle])
    channels = settle_channels(stream(labels, types=("EEG",) * 13), sample, None, None)
    assert (channels.eeg_names, channels.names[channels.counter.row]) == (NAMES, "Counter")
    numbered = stream([f"Channel {i}" for i in range(8)], "unknown", types=("signal",) * 8)
    assert settle_channels(numbered, MICROVOLTS, None, None).n_eeg == 8


def test_an_amplifiers_counts_are_not_called_noisy():
    counts = np.round(MICROVOLTS / 0.0224)
    assert set(verdicts(settle_channels(stream(unit=""), counts, None, None), counts)) == {"good"}


def test_a_signal_that_stays_too_large_is_at_last_taken_for_counts():
    eeg = RecentEEG(SimpleNamespace(description=stream(unit="")), None, None)
    eeg.samples, eeg.stamps, check = 60 * MICROVOLTS, np.arange(256), SignalCheck(eeg)
    assert 30 < next(now for now in range(99) if check.update(now) or check.ready) < 35
    with pytest.warns(GuessWarning, match="amplifier's counts"):
        check.conclude()
