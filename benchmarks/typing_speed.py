"""Measure the flashes for a symbol in the recorded order, and the stated confidence."""

import pandas as pd

from . import protocols, report
from .decoders import KINDS, decoder, symbols_a_minute

COLUMNS = ("Right", "Reported confidence", "Flashes", "Range over people", "Symbols a minute")


def typed(kind: str, **changes: object) -> pd.DataFrame:
    """Spell everyone's test file."""
    rows = []
    for person, data in protocols.akimpech("test").items():
        decoded = decoder(kind, person, **changes).decode(data)
        rows.append(decoded.assign(person=person, right=decoded.symbol == data.targets))
    return pd.concat(rows, ignore_index=True)


def summary(rows: pd.DataFrame) -> list[object]:
    """Give the cells of `COLUMNS`."""
    each, mean = rows.groupby("person").n_flashes.mean(), rows.n_flashes.mean()
    return [
        rows.right.mean(), rows.confidence.mean(), f"{mean:.1f}",
        f"{each.min():.0f}-{each.max():.0f}", f"{symbols_a_minute(mean):.1f}",
    ]  # fmt: skip


def main() -> None:
    """Print both tables."""
    plain = {"stop_at": None, "prior": None}
    fixed = [typed(KINDS[0], n_repetitions=n, **plain) for n in range(1, 16)]
    fewest = next(n for n, rows in enumerate(fixed, 1) if rows.right.mean() >= 0.95)
    report.header("Decoder", "Rule", *COLUMNS)
    report.row(KINDS[0], "all 15 repetitions", *summary(fixed[-1]))
    report.row(KINDS[0], f"{fewest} repetitions, the fewest for 95%", *summary(fixed[fewest - 1]))
    report.row(KINDS[0], "stop at 0.99", *summary(typed(KINDS[0], prior=None)))
    for stop_at in (0.99, 0.9):
        for kind in KINDS:
            rule = f"stop at {stop_at}, Spanish prior"
            report.row(kind, rule, *summary(typed(kind, stop_at=stop_at)))
    rows = pd.concat(fixed, ignore_index=True)
    report.header("Confidence", "Decisions", "Mean confidence", "Right")
    for band, part in rows.groupby(pd.cut(rows.confidence, [0, 0.5, 0.7, 0.9, 0.99, 1])):
        report.row(band, len(part), part.confidence.mean(), part.right.mean())


if __name__ == "__main__":
    main()
