"""Run the Across labs protocol: each lab's people as the pool for each person of the others."""

from itertools import permutations

import numpy as np
import pandas as pd
from sklearn.base import clone

import skp300

from . import protocols, report


def one_symbol_auc(detector: object, data: skp300.SpellerData) -> float:
    """Calibrate on each of the first three symbols alone, and test on all the others."""
    rows = np.arange(len(data))
    return np.mean(
        [
            protocols.auc(
                clone(detector).fit(*data[i].flashes()[:2]), *data[rows != i].flashes()[:2]
            )
            for i in range(3)
        ]
    )


def measures(pool: object, data: skp300.SpellerData) -> dict[str, float]:
    """Measure one person, with a pretrained pool or with None."""
    decoder = skp300.SelfCalibratingDecoder(n_repetitions=5).fit(pool)
    detector = skp300.make_detector() if pool is None else pool
    return {"auc": one_symbol_auc(detector, data), "right": decoder.score(data)}


def results() -> pd.DataFrame:
    """Give a row for each pool and each person of another lab, beside no pool."""
    labs = protocols.labs()
    pools = {lab: skp300.pretrain(people) for lab, people in labs.items()}
    alone = {lab: [measures(None, data) for data in people] for lab, people in labs.items()}
    return pd.DataFrame(
        {"pool": pool, "lab": lab, **measures(pools[pool], data)}
        | {f"{name}_alone": value for name, value in without.items()}
        for pool, lab in permutations(labs, 2)
        for data, without in zip(labs[lab], alone[lab], strict=True)
    )


def main() -> None:
    """Print the means for each pool, and over all of them."""
    rows, columns = results(), ["auc", "auc_alone", "right", "right_alone"]
    report.header("Pool", "AUC after one symbol", "With no pool", "Symbols right", "With no pool")
    for pool, part in [*rows.groupby("pool", sort=False), ("all", rows)]:
        report.row(pool, *part[columns].mean())


if __name__ == "__main__":
    main()
