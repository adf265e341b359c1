import warnings

import mne
import numpy as np
import pytest
from scipy import signal, stats
from sklearn import config_context
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler, StandardScaler
from sklearn.utils import estimator_checks

import skp300
from skp300 import ButterworthBandpass, ChannelPicker, ChannelScaler, Decimator

X = np.random.default_rng(0).normal(size=(12, 3, 200)) + 5
NAMES = ["Fz", "Cz", "PO7"]


def epochs(X=X):
    return mne.EpochsArray(X, mne.create_info(NAMES, 200.0, "eeg"), verbose="error")


@pytest.mark.filterwarnings("ignore:A high-pass")
@pytest.mark.parametrize("n_times", [200, 1500], ids=["matrix", "recursive"])
@pytest.mark.parametrize(
    ("band", "design"),
    [((0.5, 20), ([0.5, 20], "bandpass")), ((None, 20), (20, "low")), ((2, None), (2, "high"))],
)
@pytest.mark.parametrize("order", [3, 8])
def test_bandpass_is_scipys(n_times, band, design, order):
    X = np.random.default_rng(1).normal(size=(3, 2, n_times))
    expected = signal.sosfiltfilt(signal.butter(order, *design, fs=200, output="sos"), X)
    bandpass = ButterworthBandpass(*band, order=order, padding="odd", sfreq=200)
    np.testing.assert_allclose(bandpass.fit_transform(X), expected, atol=1e-9)
    np.testing.assert_allclose(bandpass.fit_transform(X.astype("f4")), expected, atol=1e-4)


def test_a_slow_high_pass_adds_no_offset_unless_scipys_padding_is_asked_for():
    stream = np.random.default_rng(0).normal(size=(2, 48_000))
    sos = signal.butter(4, [0.1, 20], "bandpass", fs=240, output="sos")
    raw, truth = (
        x[:, 16_000:32_000].reshape(2, -1, 160) for x in (stream, signal.sosfiltfilt(sos, stream))
    )
    with pytest.warns(skp300.SignalWarning, match="offset.*padding='mirror'"):
        odd = ButterworthBandpass(0.1, 20, padding="odd", sfreq=240).fit_transform(raw)
    with warnings.catch_warnings(action="error"):
        mirrored = ButterworthBandpass(0.1, 20, sfreq=240).fit_transform(raw)
    assert np.std(odd - truth) > truth.std() > 3 * np.std(mirrored - truth)


def test_scaling_each_sample_is_scikit_learns():
    scaled = ChannelScaler(robust=False, per_sample=True).fit_transform(X)
    expected = StandardScaler().fit_transform(X.reshape(len(X), -1))
    np.testing.assert_allclose(scaled, expected.reshape(X.shape))


def test_bandpass_agrees_with_mne_away_from_the_edges():
    X = np.random.default_rng(1).normal(size=(2, 3, 1000))
    design = {"order": 4, "ftype": "butter", "output": "sos"}
    expected = mne.filter.filter_data(X, 200, 5, 20, method="iir", iir_params=design, verbose=False)
    filtered = ButterworthBandpass(5, 20).fit_transform(epochs(X))
    np.testing.assert_allclose(filtered[..., 300:700], expected[..., 300:700], atol=1e-4)


@pytest.mark.filterwarnings("ignore:.*works along time", "ignore:A high-pass")
@pytest.mark.parametrize("n_times", [1, 2, 14])
def test_epochs_shorter_than_the_padding(n_times):
    sos = signal.butter(4, [1, 8], "bandpass", fs=21, output="sos")
    short = X[:, :, :n_times]
    np.testing.assert_allclose(
        ButterworthBandpass(1, 8, padding="odd", sfreq=21).fit_transform(short),
        signal.sosfiltfilt(sos, short, padlen=n_times - 1),
        atol=1e-9,
    )
    assert Decimator(4).fit_transform(short).shape == (12, 3, -(-n_times // 4))


def test_decimator_keeps_slow_waves_and_stops_aliases():
    t = np.arange(400) / 200
    slow, fast = np.sin(2 * np.pi * 5 * t), np.sin(2 * np.pi * 45 * t)  # 45 Hz would fold to 5
    out = Decimator(4).fit_transform(np.array([[slow + 100, fast]]))[0, :, 10:-10]
    np.testing.assert_allclose(out[0], slow[::4][10:-10] + 100, atol=0.01)
    assert np.abs(out[1]).max() < 0.01
    centred = X - X.mean(axis=2, keepdims=True)
    expected = signal.decimate(centred, 4, ftype="fir")
    np.testing.assert_allclose(
        Decimator(4).fit_transform(centred)[..., 10:-10], expected[..., 10:-10], atol=0.03
    )


def test_resampler_reaches_its_rate_and_can_low_pass():
    def waves(sfreq, freq):
        return np.sin(2 * np.pi * freq * np.arange(2 * sfreq) / sfreq)[None, None]

    for sfreq in (250, 20):
        out = skp300.Resampler(32, upsample=True, sfreq=sfreq).fit_transform(waves(sfreq, 3))
        np.testing.assert_allclose(out[..., 16:-16], waves(32, 3)[..., 16:-16], atol=0.01)
    assert skp300.Resampler(32, sfreq=20).fit_transform(waves(20, 3)).shape[2] == 40
    out = skp300.Resampler(32, h_freq=5, sfreq=250).fit_transform(waves(250, 12))
    assert np.abs(out[..., 16:-16]).max() < 0.01


def test_zscore_and_detrend():
    np.testing.assert_allclose(skp300.EpochZScore().fit_transform(X), stats.zscore(X, axis=2))
    assert not skp300.EpochZScore().fit_transform(np.full((2, 2, 7), 0.1)).any()
    np.testing.assert_allclose(
        skp300.EpochDetrend().fit_transform(X), mne.filter.detrend(X, 1), atol=1e-10
    )


def test_scaler_learns_from_training_data_alone():
    def columns(X):
        return X.transpose(0, 2, 1).reshape(-1, 3)

    expected = RobustScaler(unit_variance=True).fit(columns(X[:8])).transform(columns(9 * X[8:]))
    np.testing.assert_allclose(columns(ChannelScaler().fit(X[:8]).transform(9 * X[8:])), expected)
    clipped = ChannelScaler(clip=2).fit(X[:8]).transform(9 * X[8:])
    np.testing.assert_allclose(columns(clipped), expected.clip(-2, 2))
    plain = ChannelScaler(robust=False).fit_transform(X)
    np.testing.assert_allclose(plain, mne.decoding.Scaler(scalings="mean").fit_transform(X))


def test_whitener_decorrelates_and_limits():
    rng = np.random.default_rng(0)
    noise = signal.lfilter([1], [1, -0.8], rng.normal(size=(2000, 3, 40)))[:, :, 20:]
    noise = np.array([[1, 0.8, 0], [0.5, 1, 0.5], [0, 0.7, 1]]) @ noise
    white = skp300.EpochWhitener(shrinkage=1e-4, floor=1e-4, limit=None).fit_transform(noise)
    np.testing.assert_allclose(np.cov(white.reshape(2000, -1).T), np.eye(60), atol=0.15)
    assert np.abs(skp300.EpochWhitener(limit=3).fit(noise).transform(1e6 * noise)).max() <= 3


def test_picker():
    expected = epochs().pick(["PO7", "Fz"]).get_data()
    for picker, data in [
        (ChannelPicker(["po7", "Fz"]), epochs()),
        (ChannelPicker(["PO7", "Fz"], ch_names=NAMES), X),
        (ChannelPicker([-1, 0]), X),
    ]:
        np.testing.assert_array_equal(picker.fit_transform(data), expected)


def test_rate_and_names_follow_through_a_pipeline():
    steps = ChannelPicker(["PO7", "Cz"]), Decimator(2), ChannelScaler(), ChannelPicker(["Cz"])
    before = make_pipeline(*steps).fit_transform(epochs())
    expected = signal.sosfiltfilt(signal.butter(4, [1, 20], "band", fs=100, output="sos"), before)
    pipeline = make_pipeline(*steps, ButterworthBandpass(1, 20)).fit(epochs())
    for data in (epochs(), X, epochs().reorder_channels(NAMES[::-1])):
        np.testing.assert_allclose(pipeline.transform(data), expected, atol=1e-9)


def test_speller_data_stays_speller_data(train):
    out = make_pipeline(ChannelPicker(["Pz", "Cz"]), Decimator(2)).fit_transform(train[[3, 1]])
    assert (out.sfreq, out.ch_names, "".join(out.targets)) == (32, ["Pz", "Cz"], "IR")
    np.testing.assert_array_equal(out.flashes()[1], train[[3, 1]].flashes()[1])


@pytest.mark.parametrize(
    ("steps", "data", "cause"),
    [
        ([ButterworthBandpass(1, 20)], X, "Pass sfreq="),
        ([ButterworthBandpass(1, 100)], epochs(), "half the sampling rate"),
        ([Decimator(8), ButterworthBandpass(1, 20)], epochs(), "12.5 Hz"),
        ([Decimator(2), ButterworthBandpass(1, 20, sfreq=200)], epochs(), "contradicts"),
        ([ButterworthBandpass(20, 1)], epochs(), "must be below"),
        ([ChannelPicker(["Oz"])], epochs(), "Unknown channels.*Oz.*Choose from"),
        ([ChannelPicker(["Cz"])], X, "no channel names"),
        ([ChannelPicker([0], ch_names=["a", "b", "c"])], epochs(), "contradicts"),
        ([ChannelPicker([3])], X, "positions from 0 to 2"),
        ([Decimator(1.5)], X, "whole number"),
    ],
)
def test_mistakes_are_named(steps, data, cause):
    with pytest.raises(ValueError, match=cause):
        make_pipeline(*steps).fit(data)


@pytest.mark.parametrize(
    "step",
    [
        ButterworthBandpass(1, 20, sfreq=200),
        Decimator(4),
        skp300.Resampler(32),
        skp300.EpochDetrend(),
        skp300.EpochZScore(),
    ],
)
def test_a_step_that_works_along_time_warns_of_flat_input(step):
    with pytest.warns(skp300.GuessWarning, match=f"{type(step).__name__} works along time") as seen:
        assert step.fit_transform(X.reshape(12, -1)).shape == (12, 600)
    assert len(seen) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "step", [ChannelScaler(), ChannelPicker([0, 1, 2]), skp300.EpochWhitener()]
)
def test_a_step_that_works_across_channels_does_not(step):
    assert step.fit_transform(X[:, :, 0]).shape == (12, 3)


def test_the_names_out_are_the_channels_that_remain():
    steps = make_pipeline(ChannelPicker([2, 0]), Decimator(2), skp300.EpochZScore())
    steps.set_output(transform="default")
    assert steps.fit(epochs()).get_feature_names_out().tolist() == ["PO7", "Fz"]
    with pytest.raises(ValueError, match="not equal to the channels"):
        steps.get_feature_names_out(["a", "b", "c"])
    assert steps.fit(X).get_feature_names_out().tolist() == ["x2", "x0"]
    assert steps.get_feature_names_out(["a", "b", "c"]).tolist() == ["c", "a"]
    paper = skp300.PaperInput(electrodes=["PO7", "Cz"]).fit(epochs())
    assert paper.get_feature_names_out().tolist() == ["PO7", "Cz"]
    estimator_checks.check_transformer_get_feature_names_out("", ChannelScaler())
    estimator_checks.check_get_feature_names_out_error("", ChannelScaler())
    estimator_checks.check_set_output_transform("", ChannelScaler())


def test_epochs_stay_arrays_where_data_frames_are_the_default():
    with config_context(transform_output="pandas"):
        assert make_pipeline(Decimator(2), ChannelScaler()).fit_transform(X).shape == (12, 3, 100)
    with pytest.raises(ValueError, match="follow their flattening"):
        Decimator(2).set_output(transform="pandas")


def test_many_long_epochs_are_resampled_by_a_matrix_as_few_are_by_scipy():
    X = np.random.default_rng(0).normal(size=(140, 8, 1040))
    many, few = (skp300.Resampler(32, sfreq=1300).fit(part) for part in (X, X[:2]))
    assert many.matrix_ is not None
    assert few.matrix_ is None
    np.testing.assert_allclose(many.transform(X), few.transform(X), atol=1e-12)
