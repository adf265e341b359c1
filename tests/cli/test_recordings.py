"""The commands on oddball recordings, tables and folders."""

import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import skp300
from skp300.cli import main


@pytest.fixture
def run(capsys):
    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        return status, json.loads(out) if "--json" in words else out, err

    return run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two runs of an oddball, as a headset's tables."""
    folder = tmp_path_factory.mktemp("oddball")
    for seed in (1, 2):
        options = {"n_repetitions": 6, "sfreq": 64, "amplitude": 2, "random_state": seed}
        raw, y = (
            skp300.simulate_raw("AB", **options),
            skp300.simulate_speller("AB", **options).flashes()[1],
        )
        *eeg, marker = raw.get_data()
        marker[marker != 0] = y + 1
        columns = dict(zip(raw.ch_names, np.round(np.array(eeg) * 1e6, 2), strict=False))
        table = pd.DataFrame({"time": raw.times} | columns | {"Right AUX": 0, "Marker": marker})
        table.to_csv(folder / f"run{seed}.csv", index=False)
    return folder


@pytest.mark.slow
def test_an_oddball_is_trained_and_evaluated_on_its_flashes(run, folder, tmp_path):
    first, second = sorted(folder.iterdir())
    status, trained, err = run("train", first, "-o", tmp_path / "m", "--model", "slda", "--json")
    assert (status, err, trained["n_flashes"], trained["n_target_flashes"]) == (0, "", 144, 24)
    assert trained["cv_auc"] > 0.8
    epochs, y = skp300.read_flashes(second)
    auc = roc_auc_score(y, skp300.load(tmp_path / "m").decision_function(epochs))
    words = ["evaluate", "--train", first, "--test", second, "--model", "slda"]
    assert run(*words, "--json")[1]["auc"] == pytest.approx(auc)
    assert f"Flash AUC: {auc:.3f}" in run(*words)[1]


def test_info_takes_a_folder_and_says_what_is_left_out(run, folder):
    assert [one["n_flashes"] for one in run("info", folder, "--json")[1]["files"]] == [144, 144]
    assert run("info", folder)[1].count("left out: Right AUX") == 2


def test_columns_are_named_by_options(run, folder, tmp_path):
    (tmp_path / "a.csv").write_text(
        (folder / "run1.csv").read_text(encoding="utf-8").partition("\n")[2], encoding="utf-8"
    )
    status, _, err = run("info", tmp_path / "a.csv")
    assert status == 1
    assert "--eeg-columns or --marker-column or --time-column" in err
    columns = ["--eeg-columns", "1-2,4", "--marker-column", 10, "--time-column", 0]
    facts = run("info", tmp_path / "a.csv", *columns, "--ch-names", "Fz,Cz,Pz", "--json")[1]
    assert (facts["ch_names"], facts["sfreq"], facts["n_target_flashes"]) == (
        ["Fz", "Cz", "Pz"],
        64,
        24,
    )


@pytest.mark.slow
def test_one_folder_taken_as_one_person_warns(run, folder, tmp_path):
    assert "one person with 2 runs" in run("pretrain", folder, "-o", tmp_path / "pool")[2]
    words = ["--people", "--models", "slda", "--cv", 2]
    assert "one person with 2 runs" in run("compare", folder, *words)[2]
    assert run("compare", *folder.iterdir(), *words)[2] == ""


def test_info_shows_the_events_and_an_option_to_paste(run, folder, tmp_path):
    table = pd.read_csv(folder / "run1.csv")
    table.loc[3, "Marker"] = 99
    table.to_csv(tmp_path / "a.csv", index=False)
    out = run("info", tmp_path / "a.csv")[1]
    assert len(re.findall(r"'2' +24 +[.\d]+ s +target", out)) == 1
    pasted = shlex.split(re.search(r"--event-id .*", out)[0])
    facts = run("info", tmp_path / "a.csv", *pasted, "--json")[1]
    assert [kind["taken_as"] for kind in facts["events"]] == ["nontarget", "target", "no flash"]
    assert not any("event_id" in note for note in facts["notes"])
    err = run("train", tmp_path / "a.csv", "-o", tmp_path / "m", "--event-id", '{"7": 70}')[2]
    assert re.search(r"\n  '99' +1 +- +no flash", err)


def test_unit_and_task_are_options(run, folder):
    assert "Leave task= out" in run("info", folder, "--task", "P3")[2]
    assert "unit must be one of" in run("info", folder / "run1.csv", "--unit", "furlong")[2]
