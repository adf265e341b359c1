"""Give each exported model's size, and its time for one flash beside ours, on one thread.

The epochs are simulated: 8 channels and 0.8 s at 256 Hz. Training is cut short, as it changes
neither size nor time. An error is the largest, over the standard deviation of the scores.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import torch
from threadpoolctl import threadpool_limits

import skp300
from skp300.export import start_session

from . import report

CALLS, ROUNDS = 20, 5


def milliseconds(work: Callable[[], object]) -> float:
    """Give the processor time of one call, in the quickest round."""
    rounds = []
    for _ in range(ROUNDS):
        start = time.process_time()
        for _ in range(CALLS):
            work()
        rounds.append(time.process_time() - start)
    return 1000 * min(rounds) / CALLS


def measure(name: str, X: Any, y: Any, path: Path) -> list[str]:
    """Give the file's kB, its time and ours, and its error in single precision."""
    detector = skp300.make_detector(name, random_state=0)
    passes = [key for key in detector.get_params() if key.endswith("max_epochs")]
    detector.set_params(**dict.fromkeys(passes, 1)).fit(X, y)
    skp300.export_onnx(detector, path)
    session, flash = start_session(path.read_bytes()), np.array(X[:1], np.float32)
    exported = milliseconds(lambda: session.run(["score"], {"epochs": flash}))
    ours = milliseconds(lambda: detector.decision_function(flash))
    size = path.stat().st_size / 1000
    skp300.export_onnx(detector, path, precision="single")
    (scores,) = start_session(path.read_bytes()).run(["score"], {"epochs": np.array(X, np.float32)})
    own = detector.decision_function(X.astype(float))
    error = np.abs(scores - own).max() / own.std()
    return [f"{size:,.0f}", f"{exported:.3f}", f"{ours:.2f}", f"{error:.0e}"]


def main() -> None:
    """Print a row for each detector."""
    parser = argparse.ArgumentParser(description=__doc__)
    usual = ["default", "xdawn-lda", "cnn1", "oclnn", "eegnet", "cnnr"]
    parser.add_argument("detectors", nargs="*", default=usual)
    torch.set_num_threads(1)
    X, y, _ = skp300.simulate_speller("CAT", n_repetitions=8, random_state=0).flashes()
    report.header("Detector", "kB", "ONNX, ms", "skp300, ms", "Error in single precision")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name in parser.parse_args().detectors:
            report.row(f"`{name}`", *measure(name, X, y, Path(folder) / "model.onnx"))


if __name__ == "__main__":
    main()
