import numpy as np
import pandas as pd
import pytest

import skp300


@pytest.mark.parametrize(
    ("accuracy", "n", "bits"), [(1, 1, 67.43), (0.97, 15, 8.51), (0.61, 5, 10.18)]
)
def test_published_itr(accuracy, n, bits):
    assert skp300.itr(accuracy, 36, 2.5 + 2.1 * n) == pytest.approx(bits, abs=0.005)


def test_itr_at_its_edges():
    assert skp300.itr([0, 1 / 36], 36, 10).tolist() == [0, 0]
    with pytest.raises(ValueError, match="share from 0 to 1"):
        skp300.itr(97, 36, 10)


def test_cecottis_table_2():
    counts = [2021, 10645, 4355, 979]
    measures = skp300.detection_measures(
        np.repeat(["p", "n", "n", "p"], counts), np.repeat(["p", "n", "p", "n"], counts), target="p"
    )
    assert list(measures.values()) == pytest.approx(
        [*counts, 0.7037, 0.674, 0.317, 0.326, 0.683, 1.778, 0.431], abs=5e-4
    )


def test_speed_counts_the_flashes_spent(test):
    decoded = pd.DataFrame({"symbol": ["H", "E", "", "X", "O"], "n_flashes": [10, 20, 70, 60, 40]})
    speed = skp300.typing_speed(decoded, test)
    assert speed["seconds"] == pytest.approx(2.5 + 40 * 0.175)
    assert speed["correct_per_minute"] == pytest.approx(3 / (5 * 9.5) * 60)
    assert speed["itr"] == pytest.approx(skp300.itr(0.6, 36, 9.5))


def test_accuracy_by_repetitions_sets_stopping_aside(train, test):
    decoder = skp300.SpellerDecoder(stop_at=0.5).fit(train)
    table = skp300.accuracy_by_repetitions(decoder, test)
    assert table.n_flashes.tolist() == [12, 24, 36, 48, 60, 72]
    for row in table.itertuples():
        decoder.set_params(stop_at=None, n_repetitions=row.n_repetitions)
        assert (row.text, row.accuracy) == ("".join(decoder.predict(test)), decoder.score(test))
