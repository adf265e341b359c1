"""The table and the figures for a paper."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import skp300
from skp300.cli._main import main
from tests.people import person
from tests.report.test_report import Page

ODD = "50% of a_b & $\\nosuch$"


@pytest.fixture(scope="module")
def results():
    people = [person(i, "WORD", n_repetitions=2) for i in range(4)]
    bag = skp300.make_detector("bagged-lda").set_params(flatclassifier__estimator__n_estimators=2)
    models = {"default": "default", ODD: bag, "slda": "slda"}
    return skp300.compare(
        models, people, protocol="transfer", cv=2, train_sizes=[0, 1, 2], random_state=range(2),
        scoring="average_precision",
    )  # fmt: skip


def test_the_table_against_scipy(results):
    table = skp300.compare_statistics(results).table(baseline="slda")
    rows = results.query("train_size == 2")
    values = rows.pivot_table(index="person", columns="model", values="auc")
    row, differences = table.loc[ODD], values[ODD] - values["slda"]
    assert [row["mean"], row["sd"]] == pytest.approx([values[ODD].mean(), values[ODD].std()])
    by_seed = rows.groupby(["model", "seed"])["auc"].mean()
    assert table["sd_seeds"].tolist() == pytest.approx([0, by_seed[ODD].std(), 0])
    interval = stats.ttest_1samp(differences, 0).confidence_interval()
    assert row[["difference", "low", "high"]].tolist() == pytest.approx(
        [differences.mean(), *interval]
    )
    single = [
        stats.permutation_test(
            (values[m] - values["slda"],), np.mean, permutation_type="samples"
        ).pvalue
        for m in ("default", ODD)
    ]
    assert table["p"].min() == pytest.approx(min(1, 2 * min(single)))
    assert (values > 0.5).all(axis=None) and table["p_chance"].tolist() == [3 / 16] * 3
    assert table["training"].tolist() == ["pretrained", "person alone", "person alone"]
    assert r"50\% of a\_b \& \$\textbackslash nosuch\$" in table.round(2).to_latex()
    with pytest.raises(ValueError, match="baseline 'lda'"):
        skp300.compare_statistics(results).table("lda")


def test_the_plots_show_the_differences_and_the_curves(results):
    left, right = Figure(layout="constrained").subplots(1, 2)
    values = skp300.compare_statistics(results, train_size=1).values
    skp300.plot_differences(results, baseline="slda", train_size=1, ax=left)
    np.testing.assert_allclose(left.lines[0].get_xdata(), values["default"] - values["slda"])
    skp300.plot_learning_curve(results, ax=right)
    means = results.groupby(["model", "train_size"])["auc"].mean()
    for line, model in zip(right.lines, values, strict=False):
        np.testing.assert_allclose(line.get_xydata(), means[model].reset_index())
    assert right.lines[-1].get_ydata()[0] == 0.5 > right.get_ylim()[0]
    left.figure.draw_without_rendering()


@pytest.mark.parametrize("layout", [None, "constrained"])
@pytest.mark.parametrize("plot", [skp300.plot_learning_curve, skp300.plot_repetitions])
def test_the_legend_of_six_models_is_whole_and_hides_nothing(plot, layout, results):
    six = pd.concat([results, results.assign(model=results["model"] + " again")])
    figure = Figure(figsize=(7, 4.5), layout=layout)
    ax = plot(six, ax=figure.add_subplot())
    figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    assert len(ax.get_legend().get_texts()) == 6
    assert not box.overlaps(ax.get_window_extent()) and not box.overlaps(
        ax.xaxis.label.get_window_extent()
    )
    assert figure.bbox.contains(*box.min) and figure.bbox.contains(*box.max)


@pytest.mark.slow
def test_the_report_has_the_study(results, tmp_path):
    skp300.write_report(results, tmp_path / "page", baseline="slda", train_size=1)
    text = Page(tmp_path / "page").text
    mean = results.query("model == 'default' and train_size == 0")["average_precision"].mean()
    for wanted in (
        "train size 1",
        "Learning curves",
        "Against slda",
        "cannot be pretrained",
        f"{mean:.3f}",
    ):
        assert wanted in text


@pytest.mark.slow
def test_the_command(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for i in range(6):
        (tmp_path / f"s{i // 2}").mkdir(exist_ok=True)
        person(i, "AB", n_repetitions=2).to_npz(f"s{i // 2}/day{i % 2}.npz")
    common = "compare s0 s1 s2 --people --models default,slda --report page --baseline slda"
    assert not main(f"{common} --protocol sessions --scoring average_precision --latex t".split())
    printed = capsys.readouterr().out
    assert (
        "average_precision" in printed
        and "day1" in printed
        and "day1" in Page(tmp_path / "page").text
    )
    assert r"p\_chance" in (tmp_path / "t").read_text(encoding="utf-8")
    assert not main(f"{common} --protocol transfer --cv 2 --train-sizes 0,2".split())
    assert "slda (tuned), person alone" in capsys.readouterr().out


def test_joined_and_saved_tables_keep_their_cautions(people, tmp_path):
    few = {str(i): people[i] for i in (0, 2, 3)}
    first, same, other = (
        skp300.compare({n: "slda"}, few, cv=cv) for n, cv in [(1, 2), (2, 2), (2, 3)]
    )

    def notes(*tables):
        return " ".join(skp300.compare_statistics(pd.concat(tables)).notes)

    assert "different folds" in notes(first, other) and "different folds" not in notes(first, same)
    assert skp300.compare_statistics(pd.concat([first, same])).table(2)["difference"]["2"] == 0
    skp300.write_csv(pd.concat([first, same]).assign(protocol="people"), tmp_path / "r.csv")
    saved = pd.read_csv(tmp_path / "r.csv")
    assert "share training data" in notes(saved)
    with pytest.raises(ValueError, match="dtype="):
        notes(saved, first.assign(model="new"))


def test_the_command_joins_a_persons_folders_of_sessions(train, test, tmp_path):
    for day, data in ("mon", train), ("tue", test):
        (tmp_path / "p1" / day).mkdir(parents=True)
        data.to_npz(tmp_path / "p1" / day / "run.npz")
    main(["compare", str(tmp_path / "p1"), "--models", "slda", "--csv", str(tmp_path / "r.csv")])
    folds = pd.read_csv(tmp_path / "r.csv").groupby("fold")["n_selections"].first()
    assert folds.sum() == len(train) + len(test)
