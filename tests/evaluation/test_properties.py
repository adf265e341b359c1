import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import confusion_matrix, roc_auc_score

import skp300
from skp300.classifiers import flash_auc

LABELS = [(0, 1), (False, True), (2, 1), ("standard", "deviant"), ("b", "a"), (-1.0, 1.0)]
FLASHES = st.lists(st.tuples(st.integers(0, 1), st.integers(-3, 3)), max_size=30).map(
    lambda rows: np.array([(0, 0), (1, 0), *rows]).T
)


@given(FLASHES)
def test_the_auc_is_scikit_learns_with_any_ties(flashes):
    assert flash_auc(*flashes) == pytest.approx(roc_auc_score(*flashes))


@given(FLASHES, st.sampled_from(LABELS))
def test_detections_are_counted_alike_under_any_labels(flashes, labels):
    y, predicted = flashes[0], (flashes[1] > 0).astype(int)
    found = skp300.detection_measures(*np.array(labels)[[y, predicted]], target=labels[1])
    counts = [found[name] for name in ("tn", "fp", "fn", "tp")]
    assert counts == confusion_matrix(y, predicted).ravel().tolist()


@settings(max_examples=8)
@given(st.sampled_from(LABELS), st.sampled_from([1e-6, 1, 1e3]), st.permutations(range(3)))
def test_labels_unit_and_order_of_channels_change_no_result(labels, unit, order):
    y = (np.arange(120) % 4 == 0).astype(int)
    X = np.random.default_rng(0).normal(size=(120, 3, 8)) + 0.4 * y[:, None, None]
    plain, other = (
        skp300.compare(skp300.ShrinkageLDA(), data, cv=2)[["auc", "recall", "flash_accuracy"]]
        for data in ((X, y), (unit * X[:, order], np.array(labels)[y]))
    )
    assert (plain["auc"] > 0.6).all()
    np.testing.assert_allclose(other, plain, equal_nan=False)
