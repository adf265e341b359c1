from itertools import combinations

import mne
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from sklearn.pipeline import make_pipeline
from skorch import NeuralNetClassifier

import skp300
from skp300.viz._weights import electrode_weights
from tests.networks import Conv
from tests.quick import quick_detector
from tests.viz.test_plots import MATH, texts

pytestmark = pytest.mark.filterwarnings("error")
CAP = mne.channels.make_standard_montage("biosemi64").ch_names


def new_axes(size=(5.6, 4.9)):
    return Figure(size, layout="constrained").add_subplot()


def table_of(channels, times=(np.nan,)):
    """The importance falls from row to row, and only the first two differ from zero."""
    table = pd.DataFrame([(c, t) for c in channels for t in times], columns=["channel", "time"])
    values = 1 / (1 + np.arange(len(table)))
    return table.assign(importance=values, low=values - 0.4, high=values + 0.4)


def marked(ax):
    return {
        line.get_label(): len(line.get_xdata()) for line in ax.lines if line.get_marker() == "o"
    }


def shown_labels(ax):
    ax.figure.draw_without_rendering()
    shown = [text for text in ax.texts if text.get_visible()]
    boxes = [text.get_window_extent() for text in shown]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    return texts(shown)


@pytest.mark.parametrize("size", [(5.6, 4.9), (3.5, 3), (9, 8)])
def test_labels_on_a_dense_cap_do_not_overlap(size):
    names = sorted(CAP, key=lambda name: "PO" not in name and name[0] not in "PO")
    ax = skp300.plot_importance(table_of(names), ax=new_axes(size))
    assert shown_labels(ax)[:16] == names[:16] and (size[0] < 5 or len(shown_labels(ax)) == 64)
    assert marked(ax) == {"Differs from zero": 2, "Interval includes zero": 62}

    X, y = np.random.default_rng(0).normal(size=(200, 64, 3)), np.arange(200) % 4 == 0
    X[y, :16] += 2
    model = make_pipeline(skp300.ChannelPicker(names, ch_names=names), skp300.ShrinkageLDA())
    ax = skp300.plot_electrode_ranking(model.fit(X, y), ax=new_axes(size))
    assert len(shown_labels(ax)) >= (16 if size[0] > 5 else 12)


def test_groups_and_unknown_names_get_bars():
    table = table_of(["back", MATH, "front"])[::-1]
    ax = skp300.plot_importance(table, ax=new_axes())
    ax.figure.draw_without_rendering()
    assert texts(ax.get_xticklabels()) == ["back", MATH, "front"]
    assert [bar.get_height() for bar in ax.patches] == [1, 1 / 2, 1 / 3]
    assert marked(ax) == {"Differs from zero": 2, "Interval includes zero": 1}


def test_a_time_course_survives_a_csv_file(tmp_path):
    table_of([np.nan], [0.05, 0.15, 0.25]).to_csv(tmp_path / "t.csv")
    ax = skp300.plot_importance(pd.read_csv(tmp_path / "t.csv"), ax=new_axes())
    np.testing.assert_allclose(ax.lines[1].get_xydata(), [[0.05, 1], [0.15, 1 / 2], [0.25, 1 / 3]])
    assert marked(ax) == {"Differs from zero": 2, "Interval includes zero": 1}


def test_the_image_has_a_row_for_each_channel():
    table = table_of(["Pz", MATH], [0.05, 0.15, 0.25])
    ax = skp300.plot_importance(table, ax=new_axes())
    ax.figure.draw_without_rendering()
    np.testing.assert_allclose(ax.images[0].get_array().ravel(), table["importance"])
    assert ax.images[0].get_extent() == pytest.approx([0, 0.3, 1.5, -0.5])
    assert texts(ax.get_yticklabels()) == ["Pz", MATH] and marked(ax) == {"Differs from zero": 2}


def test_windows_that_are_left_out_stay_blank():
    table = table_of(["Pz"], [0.35, 0.75])
    table.attrs["window"] = 0.1
    image = skp300.plot_importance(table, ax=new_axes()).images[0]
    assert image.get_array().mask.tolist() == [[False, True, True, True, False]]
    assert image.get_extent()[:2] == pytest.approx([0.3, 0.8])


def test_the_interval_of_several_people_is_over_people():
    one = table_of(["a", "b"])
    people = [one.assign(person=i, importance=[1 + i / 10, 3 * (i == 0)]) for i in range(3)]
    ax = skp300.plot_importance(pd.concat(people), ax=new_axes())
    assert [bar.get_height() for bar in ax.patches] == pytest.approx([1.1, 1])
    assert marked(ax) == {"Differs from zero": 1, "Interval includes zero": 1}
    with pytest.raises(ValueError, match="Each person needs"):
        skp300.plot_importance(pd.concat(people)[1:])


def test_the_datas_own_montage_places_the_electrodes(train):
    X, y, _ = train.flashes()
    info = mne.create_info(["A1", "A2", "C1", "C2", "C3", "C4", "D9", "B9"], 64, "eeg")
    epochs = mne.EpochsArray(X, info.set_montage("biosemi128"), verbose=False)
    table = skp300.epoch_importance(skp300.make_detector().fit(epochs, y), (epochs, y), n_repeats=1)
    own, given = (skp300.plot_importance(table, montage=m, ax=new_axes()) for m in (None, info))
    np.testing.assert_allclose(own.images[0].get_array(), given.images[0].get_array(), atol=1e-6)
    with pytest.warns(UserWarning, match="no position for"):
        skp300.plot_importance(table, montage="biosemi64", ax=new_axes())


@pytest.mark.parametrize("labels", [("standard", "deviant"), (2, 1)])
def test_a_pattern_has_the_targets_sign_whatever_the_labels(train, labels):
    X, y, _ = train.flashes()
    usual, other = (skp300.make_detector("slda").fit(X, k)[-1] for k in (y, np.take(labels, y)))
    np.testing.assert_allclose(other.pattern_, usual.pattern_, atol=1e-6)


def test_other_tables_are_refused():
    table = table_of(["Cz", "Pz"])
    for wrong, message in (table[["channel"]], "columns"), (pd.concat([table] * 2), "several"):
        with pytest.raises(ValueError, match=message):
            skp300.plot_importance(wrong, ax=new_axes())


@pytest.mark.parametrize("plot", [skp300.plot_spatial_filters, skp300.plot_electrode_ranking])
@pytest.mark.parametrize("settings", [{"max_epochs": 0}, {"lr": 1e-6, "random_state": None}])
def test_weights_that_were_not_learned_are_named(train, plot, settings, tmp_path):
    model, flashes = skp300.make_detector("cnn1", random_state=0), train.flashes()[:2]
    plot(model.fit(*flashes), ax=new_axes())
    model[-1].set_params(**settings)
    skp300.save(model.fit(*flashes), tmp_path / "m.skp300")
    for each in model, skp300.load(tmp_path / "m.skp300"):
        with pytest.warns(skp300.SignalWarning, match="epoch_importance"):
            plot(each, ax=new_axes())


class WithFilters(Conv):
    def spatial_filters(self):
        return self.conv.weight.mean(dim=2)


class Transposed(Conv):
    def spatial_filters(self):
        return self.conv.weight[:3, :, 0].T


def test_a_users_module_joins_in(train):
    flashes = train.flashes()[:2]
    plain = NeuralNetClassifier(
        WithFilters, module__n_chans=8, module__n_times=51, max_epochs=1, verbose=0
    )
    for model in skp300.make_detector(WithFilters), make_pipeline(skp300.ChannelScaler(), plain):
        weights = model.fit(*flashes)[-1].module_.spatial_filters().detach().numpy()
        np.testing.assert_allclose(electrode_weights(model).powers, abs(weights).sum(0), rtol=1e-5)
    for module, message in (Conv, r"spatial_filters\(\), or use epoch_imp"), (Transposed, "8, 3"):
        with pytest.raises(ValueError, match=message):
            skp300.plot_spatial_filters(skp300.make_detector(module).fit(*flashes), ax=new_axes())


def test_the_advice_for_a_missing_validation_curve_works(train):
    decoder = skp300.SpellerDecoder(quick_detector("oclnn"), cv=None).fit(train)
    with pytest.warns(UserWarning, match="no validation set") as said:
        assert len(skp300.plot_history(decoder, ax=new_axes()).lines) == 1
    call = str(said[0].message).split("call ")[1].split(" and fit")[0]
    ax = skp300.plot_history(
        eval(call, {"model": decoder, "skp300": skp300}).fit(train), ax=new_axes()
    )
    history = decoder.estimator_[-1].history
    assert [list(line.get_ydata()) for line in ax.lines] == [
        history[:, "train_loss"],
        history[:, "valid_loss"],
    ]
    ax = skp300.plot_history(decoder, "acc", ax=new_axes())
    assert [list(line.get_ydata()) for line in ax.lines] == [history[:, "valid_acc"]]
    with pytest.raises(ValueError, match="valid_acc"):
        skp300.plot_history(decoder, "auc")


def test_each_member_of_an_ensemble_has_its_curves(train):
    model = quick_detector("mcnn3")
    model[-1].set_params(estimator__train_split=skp300.BlockSplit())
    ax = skp300.plot_history(model.fit(*train.flashes()[:2]), ax=new_axes())
    losses = [member.history[:, "train_loss"] for member in model[-1].estimators_]
    assert [list(line.get_ydata()) for line in ax.lines[::2]] == losses
    assert texts(ax.get_legend().get_texts()) == ["Training", "Validation", "Member 1", "Member 2"]


def test_a_history_needs_a_fitted_network(train):
    for model in quick_detector("oclnn"), skp300.SpellerDecoder(quick_detector("mcnn1")):
        with pytest.raises(ValueError, match="not fitted"):
            skp300.plot_history(model)
    with pytest.raises(ValueError, match="no network"):
        skp300.plot_history(skp300.SpellerDecoder(cv=None).fit(train))
