"""Time the default decoder's fit on IIb's four runs, against one fit of scikit-learn's LDA."""

from functools import partial

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import skp300

from . import protocols, report
from .timing import seconds


def main() -> None:
    """Print both times over three turns, and their ratio."""
    data = protocols.iib()[0]
    X, y, _ = data.flashes()
    every_8th = np.asarray(X)[:, :, ::8].reshape(len(X), -1)
    lda = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    sides = partial(lda.fit, every_8th, y), partial(skp300.SpellerDecoder().fit, data)
    theirs, ours = np.transpose([[seconds(side) for side in sides] for _ in range(3)])
    report.header("Shrinkage LDA, s", "`SpellerDecoder().fit`, s", "Ratio")
    ratio = np.median(ours) / np.median(theirs)
    report.row(*map(report.median_and_range, (theirs, ours)), f"{ratio:.1f}")


if __name__ == "__main__":
    main()
