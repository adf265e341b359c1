"""Draw the manual's pictures from simulated data: ``python docs/images/make.py``."""

from pathlib import Path

from matplotlib.figure import Figure

import skp300


def simulate(text: str, seed: int, person: int = 0) -> skp300.SpellerData:
    """Simulate a session."""
    return skp300.simulate_speller(
        text, n_repetitions=8, sfreq=64, person=person, random_state=seed
    )


def save(figure: Figure, name: str) -> None:
    """Label a figure as simulated, and write it beside this file."""
    figure.suptitle("Simulated data", x=0.995, ha="right", fontsize="small", color="0.4")
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110)


def main() -> None:
    """Draw every picture."""
    train, test = simulate("CALIBRATION", 0), simulate("PLAIN_TEXT_FROM_EEG", 1)
    speller = skp300.SpellerDecoder(stop_at=0.99).fit(train)
    figure = Figure((11, 4.3), layout="constrained")
    skp300.plot_posterior(speller, test, ax=figure.add_subplot())
    save(figure, "posterior")

    X, y, _ = test.flashes()
    detectors = {
        name: skp300.make_detector(name, random_state=0).fit(*train.flashes()[:2])
        for name in ("default", "cnn1")
    }
    figure = Figure((11, 3.6), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=[1.5, 1, 1])
    skp300.plot_responses(train, channel="Pz", ax=left)
    skp300.plot_roc(y, {k: d.decision_function(X) for k, d in detectors.items()}, ax=middle)
    skp300.plot_calibration(y, {k: d.predict_proba(X) for k, d in detectors.items()}, ax=right)
    save(figure, "flashes")

    figure = Figure((11, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.9, 1])
    skp300.plot_spatial_filters(detectors["cnn1"], ax=left)
    skp300.plot_electrode_ranking(detectors["cnn1"], ax=right)
    save(figure, "scalp")

    figure = Figure((11, 3.9), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.6, 1])
    skp300.plot_spatial_filters(speller, max_filters=2, ax=left)
    long = simulate("THE_QUICK_BROWN_FOX_JUMPS_OVER_THE_LAZY_DOG" * 3, 2)
    hasty = skp300.SpellerDecoder(n_repetitions=1).fit(train)
    skp300.plot_confusions(hasty.predict(long), long, ax=right)
    save(figure, "patterns")

    people = [simulate("CALIBRATION", person, person) for person in range(6)]
    results = skp300.compare(["default", "slda", "swlda"], people, cv=3)
    figure = Figure((11, 3.6), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    skp300.plot_comparison(results, ax=left)
    skp300.plot_repetitions(results, ax=middle)
    skp300.plot_repetitions(results, "itr", ax=right)
    save(figure, "comparison")


if __name__ == "__main__":
    main()
