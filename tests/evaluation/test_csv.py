"""Tables for spreadsheets."""

import csv

import numpy as np
import pandas as pd

import skp300


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    names = ["=1+1", "+1", "-a", "@b", "\tc", "\rd", " =e", 'f,"g"\n=h', "ñ"]
    table = pd.DataFrame({"=name": names, "x": [-0.1 / 3] * 8 + [np.nan], "n": -2})
    skp300.write_csv(table, tmp_path / "t.csv")
    with (tmp_path / "t.csv").open(newline="", encoding="utf-8") as file:
        cells = [row[0] for row in csv.reader(file)]
    assert cells == ["'" + name for name in ["=name", *names[:7]]] + names[7:]
    back = pd.read_csv(tmp_path / "t.csv")
    pd.testing.assert_frame_equal(back[["x", "n"]], table[["x", "n"]])
    assert table["=name"].tolist() == names
