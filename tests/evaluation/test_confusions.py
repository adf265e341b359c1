import numpy as np
import pytest

import skp300


def wanting(text, layout=None):
    return skp300.simulate_speller(text, layout=layout, n_repetitions=1, sfreq=64, random_state=0)


def test_the_errors_of_cecottis_table_8():
    errors = skp300.symbol_confusions("YP8ZQCV1A", wanting("ZQ6HPAWTA"))
    assert list(errors["selection"]) == list(range(8))
    assert list(errors["relation"]) == [
        "same row", "same row", "same row", "same column",
        "same row", "same row", "same row", "elsewhere",
    ]  # fmt: skip
    assert list(errors["rows_off"]) == [0, 0, 0, 3, 0, 0, 0, 1]
    assert list(errors["columns_off"]) == [-1, -1, 2, 0, 1, 2, -1, 1]


def test_other_layouts_rests_and_abstentions():
    data = wanting("AAAAA", skp300.Layout({1: "AB", 2: "CD", 3: "AC", 4: "BD"}))
    errors = skp300.symbol_confusions(["B", "D", "", "C", ""], data, ["A", "A", "A", "", ""])
    assert list(errors["relation"]) == ["same group", "elsewhere", "no symbol", "rest"]
    assert np.isnan(errors["rows_off"]).all()
    assert skp300.symbol_confusions("AAAAA", data).empty
    with pytest.raises(ValueError, match="5"):
        skp300.symbol_confusions("AA", data)
