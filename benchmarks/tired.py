"""Run the Tired protocol: the Replay with rests, on a day when the response is weaker.

This is a replay and no live result. It leaves out that tiredness may delay responses or add noise.
"""

import argparse
import copy

import pandas as pd
from joblib import Parallel, delayed

import skp300

from . import protocols, report
from .decoders import KINDS, OWN_POOL, decoder
from .replay import Answers, select

SIZES = 1.0, 0.7, 0.5
COLUMNS = (
    "Right", "Taken for a rest", "Wrong", "Rests that type", "Flashes, symbol", "Flashes, rest",
    "Estimated size",
)  # fmt: skip


def typed(kind: str, person: str, size: float, seed: int) -> pd.DataFrame:
    """Type one person's test words, with a rest after every fourth symbol."""
    data = protocols.akimpech("test")[person]
    fitted = copy.copy(decoder(kind, person)).set_params(idle=0.5)
    typist = skp300.Typist(fitted, data.layout, sfreq=data.sfreq, random_state=seed)
    answers, rows = Answers(data, size), []
    for i, symbol in enumerate(data.targets):
        if data.runs[i] != data.runs[max(i - 1, 0)]:
            typist.end_run()
        for wanted in (symbol, "") if i % 4 == 3 else (symbol,):
            decision = select(typist, answers, i, wanted, typist.next_flash)
            rows.append({"wanted": wanted, "size": typist.response_size, **decision._asdict()})
    return pd.DataFrame(rows).astype({"size": float})


def everyone(kind: str, size: float, seeds: range, n_jobs: int = 1) -> pd.DataFrame:
    """Give everyone's selections, once for each seed."""
    jobs = (
        delayed(typed)(kind, p, size, seed) for p in protocols.akimpech("test") for seed in seeds
    )
    return pd.concat(Parallel(n_jobs)(jobs), ignore_index=True)


def summary(rows: pd.DataFrame) -> list[float]:
    """Give the values of `COLUMNS`."""
    rests, symbols = rows[rows.wanted == ""], rows[rows.wanted != ""]
    right, ignored = (symbols.symbol == symbols.wanted).mean(), (symbols.symbol == "").mean()
    return [
        right, ignored, abs(1 - right - ignored), (rests.symbol != "").mean(),
        symbols.n_flashes.mean(), rests.n_flashes.mean(), symbols["size"].mean(),
    ]  # fmt: skip


def main() -> None:
    """Print a row for each decoder and size."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=4)
    seeds = range(parser.parse_args().seeds)
    report.header("Decoder (replay)", "Size", *COLUMNS)
    for kind in KINDS[0], OWN_POOL, KINDS[2]:
        for size in SIZES:
            *shares, symbol, rest, estimate = summary(everyone(kind, size, seeds, 2))
            cells = f"{symbol:.1f}", f"{rest:.0f}", f"{estimate:.2f}"
            report.row(kind, f"{size:g}", *shares, *cells)


if __name__ == "__main__":
    main()
