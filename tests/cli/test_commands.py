import json
import os
import subprocess
import sys

import pandas as pd
import pytest

import skp300
from skp300.cli import main

OPTIONS = {"n_repetitions": 5, "sfreq": 64, "amplitude": 2.5}


@pytest.fixture
def run(capsys):
    def run(*words, status=0):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert code == status, err
        return (json.loads(out) if "--json" in words else out), err

    return run


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    for seed, (name, text) in enumerate({"monday": "BRAIN_", "friday": "HELLO"}.items()):
        raw = skp300.simulate_raw(text, random_state=seed, **OPTIONS)
        raw.save(folder / f"{name}_raw.fif", verbose="error")
    for i in range(4):
        data = skp300.simulate_speller("ABCD", person=i + 1, random_state=i, **OPTIONS)
        data.to_npz(folder / f"=p{i}.npz")
    options = {**OPTIONS, "amplitude": 0}
    skp300.simulate_speller("ABCDEFGH", random_state=0, **options).to_npz(folder / "noise.npz")
    words = ["train", folder / "monday_raw.fif", "-o", folder / "model", "--causal"]
    assert (
        main([*map(str, words), "--layout", "usual", "--targets", "BRAIN_", "--tmax", "0.7"]) == 0
    )
    return folder


def test_demo(run):
    out, _ = run("demo")
    assert "simulated" in out
    rows = [line.split() for line in out.splitlines()[-15:]]
    assert rows[0][1] != "HELLO_WORLD" == rows[-1][1]


@pytest.mark.slow
def test_demo_report(run, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("demo", "--report")
    page = (tmp_path / "skp300-demo.html").read_text(encoding="utf-8")
    assert "simulated" in page.lower()
    assert "skp300 demo --report" in page


def test_spell_prepares_files_as_in_training(run, files):
    result, _ = run("spell", files / "model", files / "friday_raw.fif", "--json")
    assert (result["text"], result["accuracy"], result["n_flashes"]) == ("HELLO", None, 60)
    assert run("info", files / "model", "--json")[0]["causal"] is True
    assert run("info", files / "friday_raw.fif", "--json")[0]["n_flashes"] == 300


@pytest.mark.slow
def test_spell_with_no_model(run, files):
    assert run("spell", files / "=p1.npz", files / "=p1.npz")[0].startswith("ABCDABCD\n")
    words = ["spell", files / "monday_raw.fif", "--layout", "usual", "--stop-at", 0.999, "--json"]
    for more in ([], ["--live"]):
        result, err = run(*words, "--language", "en", *more)
        assert (result["text"], err) == ("BRAIN_", "")


def test_spell_picks_the_models_channels_and_marks_rests(run, files, tmp_path):
    words = ["--layout", "usual", "--targets", "BRAIN_", "--picks", "Pz,Cz,Oz,PO7,Fz"]
    run("train", files / "monday_raw.fif", "-o", tmp_path / "m", *words)
    raw = skp300.simulate_raw(["H", "", "I"], random_state=3, **OPTIONS)
    raw.save(tmp_path / "rest_raw.fif", verbose="error")
    out, err = run("spell", tmp_path / "m", "--idle", 0.5, tmp_path / "rest_raw.fif")
    assert (out.splitlines()[0], err) == ("H\N{MIDDLE DOT}I", "")
    assert "1 selection(s) with no symbol" in out


@pytest.mark.slow
def test_live_replay_equals_offline(run, files):
    words = ["spell", files / "model", *[files / "friday_raw.fif"] * 2, "--json"]
    words += ["--stop-at", 0.99, "--language", "en"]
    offline, live = (pd.DataFrame(run(*words, *more)[0]["selections"]) for more in ([], ["--live"]))
    pd.testing.assert_frame_equal(offline, live, atol=1e-4)
    assert offline.n_flashes.mean() < 40


def on_terminal(*words):
    reader, writer = pytest.importorskip("pty", exc_type=ImportError).openpty()
    command = [sys.executable, "-m", "skp300", *map(str, words)]
    shown = b""
    with subprocess.Popen(command, stdout=writer, stderr=writer) as process:
        os.close(writer)
        with open(reader, "rb", buffering=0) as screen:
            try:
                while part := screen.read(65536):
                    shown += part
            except OSError:  # how Linux says that the other side has closed
                pass
    assert process.returncode == 0
    return shown.decode()


@pytest.mark.slow
def test_a_terminal_gets_the_live_matrix(files):
    shown = on_terminal(
        "spell", files / "model", files / "friday_raw.fif", "--live", "--speed", 1e6
    )
    assert "Typed: HEL" in shown
    assert "\x1b[7;" in shown  # a lit row


def test_calibration_near_chance_warns(run, files, tmp_path):
    result, err = run("train", files / "noise.npz", "-o", tmp_path / "m", "--json")
    assert result["near_chance"]
    assert err.startswith("skp300: warning: The calibration is near chance")
    result, err = run("train", files / "=p0.npz", "-o", tmp_path / "m", "--json")
    assert (result["cv_accuracy"], err) == (1, "")


def test_pretrain_then_spell_or_fine_tune(run, files, tmp_path):
    people = sorted(files.glob("=p*.npz"))
    run("pretrain", *people[:3], "-o", tmp_path / "pool")
    assert run("spell", tmp_path / "pool", people[3])[0].startswith("ABCD\n")
    run("train", people[3], "--from", tmp_path / "pool", "-o", tmp_path / "m")
    assert skp300.load(tmp_path / "m").estimator_.pool.n_people == 3


@pytest.mark.slow
def test_compare(run, files, tmp_path):
    people = sorted(files.glob("=p*.npz"))
    words = ["compare", *people, "--models", "slda,swlda", "--cv", 2, "--csv", tmp_path / "t.csv"]
    assert "Too few people" in run(*words)[0]
    assert pd.read_csv(tmp_path / "t.csv").person.nunique() == 1
    out, _ = run(*words, "--people", "--report", tmp_path / "r.html", "--repetitions", 4)
    assert "ANOVA" in out and "over 4 people" in out
    for text in (out, (tmp_path / "r.html").read_text(encoding="utf-8")):
        assert "accuracy at 4 repetitions" in text
    assert set(pd.read_csv(tmp_path / "t.csv").person) == {f"'=p{i}" for i in range(4)}
    assert "--models slda,swlda" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_compare_on_a_fixed_test_set_with_published_recipes(run, files, tmp_path):
    train, test = files / "monday_raw.fif", files / "friday_raw.fif"
    words = ["--layout", "usual", "--targets", "BRAIN_", "--test-targets", "HELLO", "--test", test]
    words += ["--models", "slda", "--flash-interval", 0.5, "--pause", 1, "--csv", tmp_path / "t"]
    out, err = run("compare", "--paper", train, *words)
    table = pd.read_csv(tmp_path / "t")
    assert (set(table.recipe), set(table.n_selections), err) == ({"published"}, {5}, "")
    assert table.seconds.tolist() == [7, 13, 19, 25, 31]
    assert "Always predicting non-target gets 83.3%" in out
    out, _ = run("compare", train, *words, "--paper", "both")
    named = [line for line in out.splitlines() if "slda" in line]
    assert len(named) == 3
    assert all("slda (tuned)" in line or "slda (published)" in line for line in named)


@pytest.mark.slow
def test_compare_over_seeds(run, files):
    words = ["--test", files / "=p1.npz", "--models", "bagged-lda", "--seeds", 3]
    assert "over seeds" in run("compare", files / "=p0.npz", *words)[0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("train missing.dat -o m", "No such file"),
        ("train monday_raw.fif -o m --layout usual", "--targets"),
        ("train noise.npz -o noise.npz", "also an input"),
        ("train noise.npz -o nowhere/m", "folder that exists"),
        ("train noise.npz -o m --from model", "not a pretrained"),
        ("train noise.npz -o m --model cnn9", "invalid choice"),
        ("train monday_raw.fif -o m --sfreq 60 --targets BRAIN_", "option is --sfreq"),
        ("train noise.npz -o m --picks Cz,T9", "Unknown channels ['T9']"),
        ("info noise.npz --event-id 3", "JSON object"),
        ("compare noise.npz --repetitions 99", "Not everyone has 99"),
        ("compare =p0.npz =p1.npz --people --test =p2.npz", "1 for 2 person"),
        ("compare =p0.npz --test friday_raw.fif --layout usual", "--test-targets"),
        ("compare =p0.npz --test =p1.npz --csv =p1.npz", "also an input"),
        ("compare =p0.npz --test-targets AB", "--test"),
        ("spell model", "Name the recordings"),
        ("spell model friday_raw.fif --idle 1", "idle must"),
        ("spell model friday_raw.fif --stop-at 99", "probability"),
        ("spell model friday_raw.fif --language xx", "Unknown language"),
        ("spell model noise.npz", "noise.npz"),
        ("compare noise.npz --models slda,nope", "Unknown detector"),
        ("", "required"),
    ],
)
def test_a_mistake_gets_one_line(words, cause, run, files, monkeypatch):
    monkeypatch.chdir(files)
    _, err = run(*words.split(), status=2 if cause in ("required", "invalid choice") else 1)
    assert cause in err
    assert err.count("\n") == 1
    assert not (files / "m").exists()


@pytest.mark.parametrize("model", ["oclnn", "xdawn-lda"])
@pytest.mark.slow
def test_evaluate_spells_ham_pie(model, run, real):
    runs = sorted((real / "bci2-iib").glob("*.mat"))
    out, _ = run("evaluate", "--train", *runs[:4], "--test", *runs[4:], "--model", model,
                 "--targets", "HAMPIE")  # fmt: skip
    assert out.splitlines()[10].split()[:3] == ["10", "HAMPIE", "100%"]


def test_bci2000_files_to_text(run, real, tmp_path):
    run("train", real / "bci2000" / "eeg3_1.dat", "-o", tmp_path / "m")
    assert run("spell", tmp_path / "m", real / "bci2000" / "eeg3_2.dat")[0].startswith("6MK?\n")
    _, err = run("spell", tmp_path / "m", real / "bci2000" / "eeg3_2.dat", "--live", status=1)
    assert "--causal" in err


@pytest.mark.parametrize(("flags", "tmin"), [([], -0.2), (["--tmin", "0"], 0.0)])
def test_ready_epochs_are_cropped_only_on_request(tmp_path, flags, tmin):
    data = skp300.simulate_speller("ABC", n_repetitions=3, sfreq=50, tmin=-0.2, random_state=0)
    data.to_npz(tmp_path / "a.npz")
    assert main(["train", str(tmp_path / "a.npz"), "-o", str(tmp_path / "m"), *flags]) == 0
    assert skp300.load(tmp_path / "m").reader_params_["tmin"] == tmin
