"""Run the Sentences protocol: a replayed person writes messages, and takes suggested words.

This is a replay and no live result. It leaves out tiredness, and what reading does to a response.
"""

import argparse
import copy
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator
from itertools import pairwise
from string import ascii_uppercase

import numpy as np
import pandas as pd

import skp300
from skp300._tuning import SLEEP_AFTER
from skp300.live import for_typing, prior_for_typing
from skp300.live.program import keyboard_of, word_keyboard
from skp300.speller.loop import wake_keys
from skp300.speller.online import context_of

from . import protocols, report
from .decoders import FLASH_INTERVAL, IN_FLIGHT, KINDS, PAUSE, decoder
from .replay import Answers

READING = 1.0  # seconds more of pause, where words are on offer
OVERLOOKED = 0.1  # how often the person misses a word that fits
KEYBOARD = skp300.Layout.matrix(
    [[f"#{n}" for n in range(1, 8)], "ABCDEFG", "HIJKLMN", "OPQRSTU", [*"VWXYZ_", "<-"]]
)
_EACH = 5  # sentences for a person
_READY = """
import time, skp300
layout = skp300.Layout.matrix({rows})
build, start = skp300.LanguagePrior.from_language, time.perf_counter()
build("en", layout).predict_next()
print(time.perf_counter() - start)
"""


def sentences(name: str) -> list[str]:
    """Read a file of everyday messages."""
    return (
        (protocols.data_folder() / "sentences" / f"{name}.txt")
        .read_text(encoding="utf-8")
        .splitlines()
    )


def _plain(text: str) -> str:
    """Drop the apostrophes that the program's keyboard has, and the sentences do not."""
    return text.replace("'", "")


def program_settings() -> dict[str, object]:
    """Give the decoder's settings under ``skp300 type --language en``."""
    prior = prior_for_typing("en", word_keyboard("en"))
    typing = for_typing(skp300.SelfCalibratingDecoder(), prior=prior, sleep_after=SLEEP_AFTER)
    names = "prior", "stop_at", "idle", "max_flashes", "abstain", "sleep_after"
    return {name: getattr(typing, name) for name in names} | {"keyboard": keyboard_of(prior.layout)}


def typist_of(kind: str, person: str, seed: int, settings: dict[str, object]) -> skp300.Typist:
    """Give a person's typist, on the keyboard of the prior in `settings`."""
    settings = dict(settings)
    keyboard = settings.pop("keyboard", None)
    fitted = copy.copy(decoder(kind, person)).set_params(**settings)
    fitted.keyboard_, layout = keyboard, (keyboard or fitted.prior).layout
    sfreq = protocols.akimpech("test")[person].sfreq
    return skp300.Typist(fitted, layout, sfreq=sfreq, random_state=seed)


def neighbours(layout: skp300.Layout) -> dict[str, set[str]]:
    """Give the keys to the left and right of each key, and those above and below."""
    found = {key: set() for key in layout.symbols}
    for line in (*layout.grid, *zip(*layout.grid, strict=True)):
        for one, other in pairwise(line):
            found[one].add(other)
            found[other].add(one)
    return found


class Writer:
    """Looks at keys, and answers with a person's epochs. A lit neighbour has epochs of its own."""

    def __init__(self, data: skp300.SpellerData, seed: int, size: float = 1.0) -> None:
        self._rng, self._n = np.random.default_rng(seed), len(data)
        self._targets = Answers(data, size)
        X, y, selections = data.flashes()
        around = neighbours(data.layout)
        beside = np.array([np.isin(data.layout.symbols, [*around[key]]) for key in data.targets])
        near = (beside[selections] & data.lit).any(axis=1)
        self._X, self._unused = np.asarray(X), {False: [], True: []}
        self._others = {kind: np.flatnonzero((y == 0) & (near == kind)) for kind in (False, True)}

    def next_key(self, sentence: str, typist: skp300.Typist, space: str, backspace: str) -> str:
        """Mend an error, or take the longest suggestion that fits, or else type a letter."""
        if typist.asleep:
            return wake_keys(typist.layout)[0]
        message = _plain(typist.message)
        if not sentence.startswith(message):
            return backspace
        begun = message.rpartition(" ")[2]
        rest = f"{sentence} "[len(message) - len(begun) :]
        offers = {key: _plain(words) for key, words in typist.suggestions.items()}
        fitting = [key for key in offers if rest.startswith(f"{offers[key]} ")]
        if fitting and self._rng.random() >= OVERLOOKED:
            return max(fitting, key=lambda key: len(offers[key]))
        return sentence[len(message)].replace(" ", space)

    def select(self, typist: skp300.Typist, wanted: str | None) -> tuple[str, int]:
        """Look at a key, or at none, until a decision; give that and the flashes shown."""
        symbols, near = np.array(typist.layout.symbols), context_of(typist).page.neighbours
        around = set(symbols[near[symbols == wanted].any(axis=0)])
        in_flight, interval, n_shown, decision = deque(), np.inf, 0, None
        while decision is None:
            lit, n_shown = typist.next_flash(), n_shown + 1
            in_flight.append((lit, interval if wanted in lit else None))
            interval = 1 if wanted in lit else interval + 1
            if len(in_flight) > IN_FLIGHT:
                lit, since = in_flight.popleft()
                decision = typist.add_flash(lit, self._epoch(since, not around.isdisjoint(lit)))
        return decision.symbol, n_shown

    def _epoch(self, since_target: float | None, near: bool) -> np.ndarray:
        if since_target is not None:
            return self._targets.take(self._rng.integers(self._n), since_target)
        if not self._unused[near]:
            self._unused[near] = self._rng.permutation(self._others[near]).tolist()
        return self._X[self._unused[near].pop()]


def write(
    typist: skp300.Typist, writer: Writer, lines: list[str], keys: tuple
) -> Iterator[dict[str, float]]:
    """Write each line as a run, or give it up after three selections for each character.

    `keys` are the space and the backspace.
    """
    for line in lines:
        row = {"seconds": 0.0, "selections": 0, "wrong": 0, "flashes": 0}
        while _plain(typist.message).removesuffix(" ") != line and row["selections"] < 3 * len(
            line
        ):
            wanted = writer.next_key(line, typist, *keys)
            pause = PAUSE + READING * bool(typist.suggestions)
            key, n_shown = writer.select(typist, wanted)
            spent = pause + n_shown * FLASH_INTERVAL, 1, key != wanted, n_shown
            row = {name: row[name] + more for name, more in zip(row, spent, strict=True)}
        right = max(n for n in range(len(line) + 1) if _plain(typist.message).startswith(line[:n]))
        yield row | {"characters": right}
        typist.end_run()


def written(kind: str, seeds: range, **settings: object) -> pd.DataFrame:
    """Let everyone write their own five sentences, once for each seed."""
    rows, lines, prior = [], sentences("typed"), settings["prior"]
    for i, (person, data) in enumerate(sorted(protocols.akimpech("test").items())):
        for seed in seeds:
            typist = typist_of(kind, person, seed, settings)
            own, keys = lines[_EACH * i :][:_EACH], (prior.space, prior.backspace)
            rows += [
                row | {"person": person} for row in write(typist, Writer(data, seed), own, keys)
            ]
    return pd.DataFrame(rows)


def bits_a_character(prior: skp300.LanguagePrior, lines: list[str]) -> float:
    """Give the cross-entropy of the lines, each predicted from its own start."""
    chances = [
        prior.predict_next(keys[:i])[prior.layout.symbols.index(key)]
        for keys in (line.replace(" ", prior.space) for line in lines)
        for i, key in enumerate(keys)
    ]
    return float(-np.log2(chances).mean())


def seconds_for_suggestions(prior: skp300.LanguagePrior, lines: list[str]) -> np.ndarray:
    """Time each new context as the lines are typed letter by letter."""
    times = []
    for keys in (line.replace(" ", prior.space) for line in lines):
        for i in range(len(keys)):
            start = time.perf_counter()
            prior.predict_next(keys[:i])
            times.append(time.perf_counter() - start)
    return np.array(times)


def _print_speeds(setups: dict[str, dict], kinds: list[str], seeds: range) -> None:
    report.header(
        "Decoder (replay)", "Keyboard", "Characters a minute", "Range over people",
        "Selections a character", "Flashes shown", "Share wrong",
    )  # fmt: skip
    for name, settings in setups.items():
        for kind in kinds:
            each = written(kind, seeds, **settings).groupby("person").sum()
            speeds, total = 60 * each.characters / each.seconds, each.sum()
            report.row(
                kind, name, f"{60 * total.characters / total.seconds:.1f}",
                f"{speeds.min():.0f}-{speeds.max():.0f}", total.selections / total.characters,
                f"{total.flashes / total.selections:.1f}", total.wrong / total.selections,
            )  # fmt: skip


def _print_language() -> None:
    build, lines = skp300.LanguagePrior.from_language, sentences("more")
    letters = skp300.Layout.single(f"{ascii_uppercase}_")
    report.header("English prior", "Bits a character")
    for name, options in {
        "default": {},
        "words=False, flattening=1": {"words": False, "flattening": 1},
        "words=False": {"words": False},
    }.items():
        report.row(name, f"{bits_a_character(build('en', letters, **options), lines):.2f}")
    program = [sys.executable, "-c", _READY.format(rows=KEYBOARD.grid)]
    ready = float(subprocess.run(program, capture_output=True, check=True).stdout)
    times = seconds_for_suggestions(build("en", KEYBOARD), lines[:20])
    report.header("Work", "Seconds")
    report.row("A prior, in a new process", f"{ready:.1f}")
    report.row("Suggestions, median and longest", f"{np.median(times):.3f}, {times.max():.3f}")


def main() -> None:
    """Print the speeds, the bits a character and the times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2)
    seeds, build = range(parser.parse_args().seeds), skp300.LanguagePrior.from_language
    setups = {
        "suggestions": {"prior": build("en", KEYBOARD)},
        "`skp300 type`": program_settings(),
    }
    _print_speeds(setups, [KINDS[0], KINDS[2]], seeds)
    _print_language()


if __name__ == "__main__":
    main()
