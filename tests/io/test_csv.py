import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from skp300 import Layout, read_flashes, read_speller
from skp300.io.tables._body import Body
from tests.file_writers import UNFILTERED, USUAL, count_refusals, session, windows

S = session("A", n_channels=4)
N = S.signal.shape[1]
NAMES = ["TP9", "AF7", "AF8", "TP10"]
CLOCK = 1486223115.483 + np.arange(N) / 256.02


def table(times=CLOCK):
    marker = np.zeros(N, int)
    marker[S.onsets] = S.flags + 1
    columns = dict(zip(NAMES, S.signal / 8, strict=True))
    return pd.DataFrame({"timestamps": times} | columns | {"Right AUX": 1.5, "Marker": marker})


def assert_clean(path, **kwargs):
    epochs, y = read_flashes(path, **UNFILTERED, **kwargs)
    assert (epochs.ch_names, epochs.info["sfreq"]) == (NAMES, 256)
    assert_allclose(epochs.get_data(), windows(S.signal / 8e6, S.onsets, 205), rtol=1e-6)
    assert_array_equal(y, S.flags)


@pytest.mark.parametrize("seed", range(30))
def test_random_ways_of_saving_give_the_clean_result(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def choose(*options):
        return options[rng.integers(len(options))]

    times = choose(
        CLOCK.round(3),
        CLOCK + rng.normal(0, 0.01, N),
        np.repeat(CLOCK[::12], 12)[:N],
        (CLOCK * 1000).round(),
        CLOCK - CLOCK[0],
        pd.to_datetime(CLOCK, unit="s"),
    )
    frame = table(times).rename(columns={"Marker": choose("Marker", "Marker0")})
    frame = frame.rename(columns=choose(str, str.upper, str.lower, " {} ".format))
    sep, decimal = choose(",.", ";,", ";.", "\t.", "\t,", ",,")
    lines = frame.to_csv(sep=sep, decimal=decimal, index=choose(True, False)).splitlines()
    for at in rng.integers(len(lines), size=3):
        lines.insert(at, choose("", sep * 6))
    title = choose([], ["Séance 3, µV; marker test"], [f"sep={sep}"], ["Session", "", f"by{sep}me"])
    text = choose("\n", "\r\n", "\r").join(title + lines)
    encoding = choose("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")
    (tmp_path / "a.csv").write_bytes(text.encode(encoding))
    assert_clean(tmp_path / "a.csv")


@pytest.mark.parametrize("within", [150, 10**6])
@pytest.mark.slow
def test_damaged_files_raise_only_value_errors(tmp_path, within):
    table(CLOCK.round(3))[250:520].to_csv(tmp_path / "a.csv", index=False)
    assert count_refusals(tmp_path / "a.csv", read_flashes, within=within, n=120) > 20


def test_units_in_the_header_are_honoured(tmp_path):
    frame = table()
    frame["AF7"] /= 1000
    frame.rename(columns={"AF7": "AF7 (mV)", "TP9": "TP9 [µV]"}).to_csv(tmp_path / "a.csv")
    assert_clean(tmp_path / "a.csv")
    header, *rows = frame.to_csv(index=False).splitlines()
    (tmp_path / "a.csv").write_text(
        "\n".join([header, "s,uV,[mV],-,,uV,", *rows]), encoding="utf-8"
    )
    assert_clean(tmp_path / "a.csv")


def test_the_rate_is_told_where_the_timestamps_do_not_show_it(tmp_path):
    for frame in (table().drop(columns="timestamps"), table(1.48622e9)):
        frame.to_csv(tmp_path / "a.csv")
        with pytest.raises(ValueError, match="a.csv.*sfreq="):
            read_flashes(tmp_path / "a.csv")
        assert_clean(tmp_path / "a.csv", sfreq=256)
    table().to_csv(tmp_path / "a.csv")
    with pytest.raises(ValueError, match="sfreq=250 contradicts"):
        read_flashes(tmp_path / "a.csv", sfreq=250)


def test_no_epoch_crosses_a_gap(tmp_path):
    table(CLOCK + 5 * (np.arange(N) >= 480)).to_csv(tmp_path / "a.csv")
    with pytest.warns(UserWarning) as caught:
        epochs, _ = read_flashes(tmp_path / "a.csv")
    assert "timestamps jump" in str(caught[0].message)
    assert epochs.info["sfreq"] == 256
    assert_array_equal(epochs.events[:, 0], S.onsets[(S.onsets <= 480 - 205) | (S.onsets >= 480)])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1486223115.5,1,,3,4,5,0", "Line 6 has '' in column AF7"),
        ("#DIV/0!,1,2,3,4,5,0", "Line 6 has '#DIV/0!'"),
        ("1486223115.5,1,2,4,5,0", "Line 6 has 6 cells"),
        ("1486223115,5,1,5,2,5,3,5,4,5,5,5,0", "semicolons"),
        ('1486223115.5,"1,234",2,3,4,5,0', "decimal mark is ambiguous"),
    ],
)
@pytest.mark.parametrize("at", [5, 500])  # among the first lines, and where pandas reads
def test_an_ambiguous_row_is_named(tmp_path, row, cause, at):
    lines = table().to_csv(index=False).splitlines()
    (tmp_path / "a.csv").write_text("\n".join([*lines[:at], row, *lines[at:]]), encoding="utf-8")
    with pytest.raises(ValueError, match=f"a.csv.*{cause.replace('Line 6', f'Line {at + 1}')}"):
        read_flashes(tmp_path / "a.csv")


def test_a_speller_with_codes_and_labels(tmp_path):
    s = session("HI")
    columns = {"time": np.arange(len(s.code)) / 125, "Cz": s.signal[0]}
    pd.DataFrame(columns | {"code": s.code, "target": s.flag}).to_csv(tmp_path / "a.csv")
    data = read_speller(tmp_path / "a.csv", layout=Layout.matrix(USUAL))
    assert ("".join(data.targets), data.ch_names, data.sfreq) == ("HI", ["Cz"], 125)
    assert_array_equal(data.codes, s.codes)


@pytest.mark.parametrize(("sep", "decimal"), [",.", ";,", "\t."])
def test_regular_rows_are_not_read_line_by_line(tmp_path, monkeypatch, sep, decimal):
    table().to_csv(tmp_path / "a.csv", sep=sep, decimal=decimal, index=False)
    blocks, rows = [], Body._rows
    monkeypatch.setattr(Body, "_rows", lambda *args: blocks.append(args[1]) or rows(*args))
    assert_clean(tmp_path / "a.csv")
    assert sum(block.count("\n") for block in blocks) < N / 5
