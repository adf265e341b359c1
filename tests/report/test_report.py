import re
from html.parser import HTMLParser

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import KFold

import skp300
from tests.evaluation.test_compare_statistics import AUC, results_of

ODD = '<script>alert("x")</script> & $\\nosuch$'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = [], [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.links += [value for name, value in attrs if name in ("src", "href")]

    def handle_data(self, data):
        self.text += data


@pytest.mark.slow
def test_the_page_is_whole_and_keeps_names_as_text(train, test, tmp_path):
    people = {ODD: train[:3], "b\udcff": train[3:], "c": test}
    models = {"_" + ODD: "slda", "xdawn": "xdawn-lda", "broken": LogisticRegression(penalty=ODD)}
    with pytest.warns(UserWarning, match="broken"):
        results = skp300.compare(models, people, cv=2)
    path = tmp_path / "report"
    options = {"title": ODD, "notes": ODD, "command": "skp300 compare <a>", "simulated": True}
    skp300.write_report(results, path, data=people, **options)
    page = Page(path)
    assert not {"script", "a"} & set(page.tags)
    assert page.tags.count("img") == 6 + 3
    assert all(link.startswith("data:") for link in page.links)
    found = skp300.compare_statistics(results)
    for wanted in (
        "_" + ODD, "Simulated data", "skp300 compare <a>", "InvalidParameterError", "cv=2",
        f"numpy {np.__version__}", f"{found.intervals['mean'][1]:.3f}", "l_freq=0.5",
        f"F(1, 4) = {found.anova['F'][0]:.2f}",
    ):  # fmt: skip
        assert wanted in page.text
    assert list(tmp_path.iterdir()) == [path]


def test_one_person_without_codes(train, tmp_path):
    results = skp300.compare("slda", train.flashes()[:2], cv=2)
    skp300.write_report(results, tmp_path / "r.html")
    text = Page(tmp_path / "r.html").text
    assert "Too few people" in text and "no symbol accuracy" in text
    assert "Simulated" not in text
    with pytest.raises(ValueError, match="pair"):
        skp300.write_report(results, tmp_path / "r.html", data="file.mat")
    assert Page(tmp_path / "r.html").text == text


def test_a_report_of_nothing_but_failures(train, tmp_path):
    with pytest.warns(UserWarning, match="failed"):
        results = skp300.compare(LogisticRegression(tol=-1), train, cv=2)
    skp300.write_report(results, tmp_path / "r.html")
    assert "'tol' parameter" in Page(tmp_path / "r.html").text


def test_the_page_names_recipes_steps_and_leaks(train, tmp_path):
    with pytest.warns(skp300.LeakageWarning):
        results = skp300.compare(
            "slda", train.flashes()[:2], cv=KFold(2, shuffle=True), paper="both"
        )
    skp300.write_report(results, tmp_path / "r.html")
    text = Page(tmp_path / "r.html").text
    assert not re.search(r"slda(?! \((tuned|published)\))", text)
    tuned, published = text.split("The models")[1].split("slda (published)")
    assert "Decorrelate" in tuned and "Decorrelate" not in published
    assert text.count("were shuffled") == 1
    assert "cv=KFold(n_splits=2, random_state=0, shuffle=True)" in text
    assert "Always predicting non-target gets 83.3%" in text


@pytest.mark.slow
def test_a_table_of_the_first_release_shows_one_p_for_each_pair(tmp_path):
    skp300.write_report(results_of(AUC), tmp_path / "r.html")
    html = (tmp_path / "r.html").read_text(encoding="utf-8")
    shown = re.sub("<details>.*?</details>", "", html, flags=re.DOTALL)
    assert "<th>p (permutation test, Holm)</th></tr>" in shown
    assert "Tukey" in html and "Tukey" not in shown and "t-test p" not in shown
