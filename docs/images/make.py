"""Draw the manual's pictures from simulated data: ``python docs/images/make.py``."""

import os
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import skp300
from skp300.live.program import LABELS, default_layout, keyboard_of, word_keyboard
from skp300.live.screen import View
from skp300.live.screen._drawing import draw

BRACKET = {"arrowstyle": "|-|,widthA=0.3,widthB=0.3", "shrinkA": 0, "shrinkB": 0}


def simulate(text: str, seed: int, person: int = 0) -> skp300.SpellerData:
    """Simulate a session."""
    return skp300.simulate_speller(
        text, n_repetitions=8, sfreq=64, person=person, random_state=seed
    )


def save(figure: Figure, name: str) -> None:
    """Label a figure as simulated, and write it beside this file."""
    figure.suptitle("Simulated data", x=0.995, ha="right", fontsize="small", color="0.4")
    figure.savefig(Path(__file__).with_name(f"{name}.png"), dpi=110)


def timeline() -> Figure:
    """Draw flashes, repetitions and selections along time, for a speller of 3 x 3 symbols."""
    layout = skp300.Layout.matrix(["ABC", "DEF", "GHI"])
    data = skp300.simulate_speller("HI", layout=layout, n_repetitions=2, random_state=0)
    _, is_target, selections = data.flashes()
    step, blue, orange = data.flash_interval, "#0072B2", "#D55E00"
    times = np.arange(len(selections)) * step + selections * 0.9
    figure = Figure((9, 3.4), layout="constrained")
    ax = figure.add_subplot(xlabel="Seconds", yticks=[], xlim=(-0.1, 5.3), ylim=(-2.1, 3.1))
    ax.spines[["left", "top", "right"]].set_visible(False)

    def span(start: float, end: float, height: float, text: str, colour: str = "0.2") -> None:
        ax.annotate("", (start, height), (end, height), arrowprops={**BRACKET, "color": colour})
        ax.text((start + end) / 2, height + 0.12, text, ha="center", va="bottom", color=colour)

    for time, code, hit in zip(times, data.codes, is_target, strict=True):
        ax.bar(time, 1.2, 0.13, align="edge", color=orange if hit else "0.85")
        lit = {"ha": "center", "va": "center", "size": 9, "color": "white" if hit else "0.1"}
        ax.text(time + 0.065, 0.6, "\n".join(layout[code]), **lit)
    for i, own in enumerate(np.split(times, 2)):
        span(own[0], own[-1] + 0.13, 2.4, f"selection {i + 1}: the user wants {data.targets[i]}")
        for j, one in enumerate(np.split(own, 2), 1):
            span(one[0], one[-1] + 0.13, 1.55, f"repetition {j}")
    span(times[11] + step, times[12] - 0.04, 0.5, "pause")
    span(times[0], times[0] + 0.8, -0.7, "epoch of flash 1", blue)
    span(times[1], times[1] + 0.8, -1.4, "epoch of flash 2", blue)
    target = times[12:][is_target[12:] == 1][0]
    arrow = {"arrowstyle": "->", "color": orange, "relpos": (0.1, 1)}
    said = "A target flash lights\nthe wanted symbol."
    ax.annotate(said, (target + 0.065, 0), (target - 0.04, -1.3), color=orange, arrowprops=arrow)
    return figure


def screens() -> None:
    """Draw the window of ``skp300 type``, with no display."""
    os.environ["SDL_VIDEODRIVER"] = "dummy"
    import pygame

    pygame.font.init()
    boards = {"care": [["Suction", "I am in pain", "Turn me over"], ["Yes", "No", "<CALL>"]]}
    labels = {f"<{name}>": text for name, text in LABELS.items()} | {"<GO keyboard>": "KEYBOARD"}
    offered = "THANK YOU", "THE", "THAT", "THANKS", "THIS", "THERE", "THEY"
    words = {"labels": labels | {f"#{i}": w for i, w in enumerate(offered, 1)}, "text": "TH"}
    words |= {"earlier": ["I NEED WATER"], "lit": ("#1", "A", "E", "R", "?", "7")}
    board = {"labels": labels | {"<CALL>": LABELS["STOP_CALL"]}, "earlier": (), "lit": ("No",)}
    board |= {"spoken": "I am in pain", "calling": LABELS["CALLING"]}
    plain = {"labels": labels, "text": "H", "lit": tuple("AEIQUW"), "status": LABELS["ADVICE"]}
    for name, keyboard, page, fields in [
        ("screen", keyboard_of(default_layout()), "keyboard", plain),
        ("words", keyboard_of(word_keyboard("en")), "keyboard", words),
        ("board", keyboard_of(default_layout(), boards), "care", board),
    ]:
        view = View(keyboard.pages[page], " ", "←", simulated=True, started=True, **fields)
        draw(surface := pygame.Surface((960, 540)), view)
        pygame.image.save(surface, Path(__file__).with_name(f"{name}.png"))


def main() -> None:
    """Draw every picture."""
    screens()
    timeline().savefig(Path(__file__).with_name("timeline.png"), dpi=110)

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

    figure = Figure((11, 3.9), layout="constrained")
    panels = figure.subplots(1, 3, width_ratios=[1.7, 1, 1])
    for by, ax in zip(("channel", "time", "both"), panels, strict=True):
        skp300.plot_importance(skp300.epoch_importance(speller, test, by=by), ax=ax)
    save(figure, "importance")

    figure = Figure((11, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, width_ratios=[1.9, 1])
    skp300.plot_spatial_filters(detectors["cnn1"], ax=left)
    skp300.plot_electrode_ranking(detectors["cnn1"], ax=right)
    save(figure, "scalp")

    figure = Figure((5.4, 3.9), layout="constrained")
    long = simulate("THE_QUICK_BROWN_FOX_JUMPS_OVER_THE_LAZY_DOG" * 3, 2)
    hasty = skp300.SpellerDecoder(n_repetitions=1).fit(train)
    skp300.plot_confusions(hasty.predict(long), long, ax=figure.add_subplot())
    save(figure, "confusions")

    people = [simulate("CALIBRATION", person, person) for person in range(6)]
    results = skp300.compare(["default", "slda", "swlda"], people, cv=3)
    figure = Figure((11, 3.6), layout="constrained")
    left, middle, right = figure.subplots(1, 3)
    skp300.plot_comparison(results, ax=left)
    skp300.plot_differences(results, baseline="slda", ax=middle)
    skp300.plot_repetitions(results, ax=right)
    save(figure, "comparison")


if __name__ == "__main__":
    main()
