"""Run the Typing protocol: flashes a symbol, and accuracy beside the stated confidence."""

import pandas as pd

import skp300

from . import protocols, report

# These files hold no timing; this is the recording protocol's flash rate and the papers' pause.
TIMING = {"flash_interval": 0.1875, "pause": 2.5}


def typed(decoders: dict[str, skp300.SpellerDecoder], **params: object) -> pd.DataFrame:
    """Spell everyone's test file."""
    rows = []
    for person, data in protocols.akimpech("test").items():
        settings = {"n_repetitions": None, "stop_at": None, "prior": None, **params}
        decoded = decoders[person].set_params(**settings).decode(data)
        rows.append(decoded.assign(person=person, right=decoded.symbol == data.targets))
    return pd.concat(rows, ignore_index=True)


def main() -> None:
    """Print both tables."""
    train, test = protocols.akimpech(), protocols.akimpech("test")
    everyone = skp300.SpellerData.concatenate(test.values())
    spanish = skp300.LanguagePrior.from_language("es", everyone.layout)
    default = {p: skp300.SpellerDecoder().fit(train[p]) for p in test}
    pools = {p: skp300.pretrain([d for q, d in train.items() if q != p]) for p in test}
    pretrained = {p: skp300.SpellerDecoder(pools[p]).fit(train[p]) for p in test}
    fixed = next(n for n in range(1, 16) if typed(default, n_repetitions=n).right.mean() >= 0.95)
    cases = {
        "all 15 repetitions": typed(default),
        f"{fixed} repetitions, the fewest for 95%": typed(default, n_repetitions=fixed),
        "stop at 0.99": typed(default, stop_at=0.99),
        "stop at 0.99, Spanish prior": typed(default, stop_at=0.99, prior=spanish),
        "the same, pretrained": typed(pretrained, stop_at=0.99, prior=spanish),
        "stop at 0.9, Spanish prior": typed(default, stop_at=0.9, prior=spanish),
    }
    report.header(
        "Decoding",
        "Right",
        "Stated confidence",
        "Flashes",
        "By person",
        "Bit/min",
        "Right a minute",
    )
    for name, rows in cases.items():
        speed = skp300.typing_speed(rows, everyone, **TIMING)
        each = rows.groupby("person").n_flashes.mean()
        report.row(
            name, speed["accuracy"], rows.confidence.mean(), f"{speed['n_flashes']:.1f}",
            f"{each.min():.0f}-{each.max():.0f}", f"{speed['itr']:.1f}",
            f"{speed['correct_per_minute']:.1f}",
        )  # fmt: skip
    rows = pd.concat([typed(default, n_repetitions=n) for n in range(1, 16)], ignore_index=True)
    report.header("Confidence", "Decisions", "Mean confidence", "Right")
    for band, part in rows.groupby(pd.cut(rows.confidence, [0, 0.5, 0.7, 0.9, 0.99, 1])):
        report.row(band, len(part), part.confidence.mean(), part.right.mean())


if __name__ == "__main__":
    main()
