import numpy as np
import pytest

import skp300
from skp300.report import all_statistics, finding
from tests.evaluation.test_compare_statistics import AUC, results_of
from tests.report.test_report import Page


def found_in(results):
    return finding(all_statistics(skp300.pool_folds(results), None))


@pytest.mark.parametrize(
    ("models", "n_people", "words"),
    [
        ("ba", 6, ["is a, whose mean flash AUC is 0.803", "0.028 above the next, b", "6 of them",
                   "6 people show", "p = 0.031 by the permutation"]),
        ("cab", 6, ["suggest this lead, but", "p = 0.094", "for 3 pairs"]),
        ("bc", 6, ["is b,", "4 of them", "cannot show"]),
        ("ab", 2, ["over 2 people", "too few people"]),
        ("ab", 1, ["over one person", "too few people"]),
        ("a", 6, ["no other model"]),
    ],
)  # fmt: skip
def test_the_finding_claims_no_more_than_the_people_show(models, n_people, words):
    said = found_in(results_of({name: AUC[name][:n_people] for name in models}))
    assert [word for word in words if word not in said] == []
    assert 2 <= len(said.split(". ")) <= 3


def test_a_tie_has_no_leader():
    assert found_in(results_of({"a": AUC["a"], "twin": AUC["a"]})).startswith("No model leads")


def test_a_model_that_failed_on_the_hardest_person_does_not_lead():
    results = results_of(AUC)
    results.loc[results.eval("model == 'b' and person == 'p3'"), "error"] = "ValueError: no"
    said = found_in(results)
    assert "result for everyone, the leading model is a," in said and "the next, c" in said


def test_a_decoder_without_an_auc_is_judged_by_its_symbols():
    results = results_of(AUC)
    results.loc[results.model == "c", ["auc", "accuracy"]] = np.nan, 1.0
    assert "is c, whose mean symbol accuracy at 2 repetitions is 100.0%" in found_in(results)


@pytest.mark.slow
def test_the_page_tests_where_models_can_differ_and_folds_long_tables(tmp_path):
    results = results_of({"a": AUC["a"] * 3, "b": AUC["b"] * 3})
    results = results[~results.person.isin([f"p{i}" for i in range(8)])]  # ten with 10 or more
    results = results.assign(accuracy=(results.n_repetitions / 4).clip(upper=1))
    path = tmp_path / "r.html"
    for asked, used in [(None, 3), (8, 8)]:
        skp300.write_report(results, path, n_repetitions=asked)
        page = Page(path)
        assert f"Symbol accuracy at {used} repetitions" in page.text
        assert page.tags[page.tags.index("h1") + 1] == "header"
    assert "<details><summary>Each person&#x27;s result (10 rows)" in path.read_text(
        encoding="utf-8"
    )
    assert "<h4>Each pair of models" in path.read_text(encoding="utf-8")
    with pytest.raises(ValueError, match="Not everyone has n_repetitions=11"):
        skp300.write_report(results, path, n_repetitions=11)
