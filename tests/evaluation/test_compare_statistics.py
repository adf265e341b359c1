from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import skp300

AUC = {
    "a": [0.80, 0.85, 0.90, 0.70, 0.75, 0.82],
    "b": [0.78, 0.80, 0.88, 0.69, 0.70, 0.80],
    "c": [0.70, 0.86, 0.80, 0.66, 0.74, 0.70],
}


def results_of(auc):
    """Give people unequal repetitions, and two unequal folds whose weighted mean is their AUC."""
    rows = [
        {
            "person": f"p{i}", "model": model, "fold": fold, "n_repetitions": n,
            "auc": value + shift, "accuracy": 1.0 - fold, "seconds": 10.0 * n,
            "n_selections": size, "n_flashes": 100 * size, "n_symbols": 36,
        }
        for model, values in auc.items()
        for i, value in enumerate(values)
        for fold, (size, shift) in enumerate([(3, 0.01), (1, -0.03)])
        for n in range(1, 3 + i)
    ]  # fmt: skip
    empty = dict.fromkeys(["itr", "n_parameters", "fit_time", "predict_time"], np.nan)
    return pd.DataFrame(rows).assign(**empty, error=None)


def test_the_person_is_the_unit():
    found = skp300.compare_statistics(results_of(AUC), confidence=0.9)
    for row in found.intervals.itertuples():
        interval = stats.ttest_1samp(AUC[row.model], 0).confidence_interval(0.9)
        assert (row.mean, row.low, row.high) == pytest.approx((np.mean(AUC[row.model]), *interval))
    f, p = stats.f_oneway(*AUC.values())
    assert found.anova.iloc[0].tolist() == pytest.approx([f, 2, 15, p])
    tests = [stats.ttest_rel(AUC[a], AUC[b]) for a, b in ("ab", "ac", "bc")]
    ab, ac, bc = (test.pvalue for test in tests)
    assert ab < ac < bc
    assert found.pairs["p_paired"].tolist() == pytest.approx([ab, ac, bc])
    assert found.pairs["p_holm"].tolist() == pytest.approx([3 * ab, 2 * ac, bc])
    assert found.pairs["low"][0] == pytest.approx(tests[0].confidence_interval(0.9).low)
    tukey = stats.tukey_hsd(*AUC.values()).pvalue
    assert found.pairs["p_tukey"].tolist() == pytest.approx(tukey[np.triu_indices(3, 1)])
    assert not found.notes
    assert "p_holm" in repr(found)


def test_the_permutation_test_counts_every_swap():
    pairs = skp300.compare_statistics(results_of(AUC)).pairs
    for pair in pairs.itertuples():
        points = np.rint(100 * np.subtract(AUC[pair.model_a], AUC[pair.model_b]))
        sums = np.abs(np.array(list(product([1, -1], repeat=6))) @ points)
        assert pair.p_permutation == np.mean(sums >= sums[0])
    assert pairs["p_permutation_holm"][0] == 3 * 2 / 64


def test_for_many_people_the_permutation_test_is_repeatable_and_near_the_t_test():
    rng = np.random.default_rng(0)
    results = results_of({"a": rng.normal(0.82, 0.03, 30), "b": rng.normal(0.8, 0.03, 30)})
    first, second = (skp300.compare_statistics(results) for _ in range(2))
    assert first.pairs.equals(second.pairs) and not first.notes
    assert first.pairs["p_permutation"][0] == pytest.approx(first.pairs["p_paired"][0], abs=0.01)


def test_holms_correction_keeps_the_order():
    twins = {"a": AUC["a"], "b": AUC["b"], "b again": AUC["b"]}
    found = skp300.compare_statistics(results_of(twins))
    p = stats.ttest_rel(AUC["a"], AUC["b"]).pvalue
    np.testing.assert_allclose(found.pairs["p_holm"], [3 * p, 3 * p, np.nan])
    assert "same amount" in found.notes[0]


@pytest.mark.filterwarnings("error")
def test_itr_comes_from_the_pooled_accuracy_at_shared_repetitions():
    results = results_of(AUC)
    found = skp300.compare_statistics(results, "itr")
    assert found.title.endswith("at 2 repetitions")
    np.testing.assert_allclose(found.values, skp300.itr(0.75, 36, 20))
    assert found.anova["p"].isna().all()
    with pytest.raises(ValueError, match="Not everyone has n_repetitions=3"):
        skp300.compare_statistics(results, "accuracy", n_repetitions=3)


@pytest.mark.parametrize("n", [1, 2])
def test_too_few_people(n):
    found = skp300.compare_statistics(results_of({k: v[:n] for k, v in AUC.items()}))
    assert "Too few people" in repr(found)
    assert found.pairs.empty and found.anova.empty
    assert found.intervals["low"].isna().all()
    assert found.intervals["mean"][0] == pytest.approx(np.mean(AUC["a"][:n]))


def test_a_model_that_failed_in_one_fold_is_left_out():
    results = results_of(AUC)
    failed = results.eval("model == 'b' and person == 'p1' and fold == 0")
    results.loc[failed, ["auc", "error"]] = [np.nan, "ValueError: no"]
    found = skp300.compare_statistics(results)
    assert found.intervals["n_people"].tolist() == [6, 5, 6]
    assert found.pairs[["model_a", "model_b"]].to_numpy().tolist() == [["a", "c"]]
    assert "b has no result for 1 of 6" in found.notes[0]


def test_bad_input():
    results = results_of(AUC)
    for message, table, options in [
        ("Unknown metric", results, {"metric": "kappa"}),
        ("hold no fit_time", results, {"metric": "fit_time"}),
        ("probability", results, {"confidence": 95}),
        ("table from compare", results[["auc"]], {}),
        ("occur twice", pd.concat([results, results]), {}),
    ]:
        with pytest.raises(ValueError, match=message):
            skp300.compare_statistics(table, **options)
