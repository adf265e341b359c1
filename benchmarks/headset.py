"""Measure live typing on simulated sources: the timing of flashes, rests, and memory."""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import skp300
from skp300.live import for_typing
from skp300.live._network import on_this_machine
from skp300.live._session import Session
from skp300.live.program import default_layout
from skp300.live.streams import Channels, Inlet, Timeline, find_eeg
from skp300.simulation import SimulatedPerson

from . import report

INTERVAL = 0.175
DRIFT = 5e-4  # ten times that of a poor crystal


class Source(NamedTuple):
    """How an amplifier's timestamps go wrong. Times are in seconds."""

    sample_jitter: float = 0.0  # the standard deviation of each timestamp
    burst_jitter: float = 0.0  # and that of each burst as a whole
    longest_burst: float = 0.25
    loss_every: float = 0.0  # three samples are lost so often
    on_arrival: bool = False  # the samples of a burst all have the time of its last
    dropped: float = 0.0  # the share of the bursts that are lost

    def bursts(
        self, sfreq: float, seconds: float, rng: np.random.Generator
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the true times and the timestamps of each burst of samples."""
        times = np.arange(round(seconds * sfreq)) / (sfreq * (1 + DRIFT))
        if self.loss_every:
            times = times[np.arange(len(times)) % round(self.loss_every * sfreq) >= 3]
        edges = np.cumsum(rng.integers(1, round(self.longest_burst * sfreq) + 1, len(times)))
        for true in np.split(times, edges[edges < len(times)]):
            noise = rng.normal(0, self.sample_jitter, len(true)) + rng.normal(0, self.burst_jitter)
            if not (self.dropped and rng.random() < self.dropped):
                yield true, (true[-1] if self.on_arrival else true) + noise


SOURCES = {
    "Exact timestamps": Source(),
    "2 ms on each sample": Source(sample_jitter=0.002),
    "2 ms on each burst": Source(burst_jitter=0.002),
    "5 ms on each sample and burst": Source(sample_jitter=0.005, burst_jitter=0.005),
    "Exact, with 3 samples lost every 7 s": Source(loss_every=7),
    "2 ms on each burst, and the same losses": Source(burst_jitter=0.002, loss_every=7),
    "Bursts of up to 0.6 s, stamped on arrival": Source(0, 0.001, 0.6, on_arrival=True),
    "2 ms on each burst, and 5% of the bursts lost": Source(0, 0.002, 0.08, dropped=0.05),
}


def placement_errors(
    source: Source, sfreq: float, seconds: float, carry: Callable | None = None
) -> np.ndarray:
    """Give, in samples, how far each usable flash is from the true time of its sample.

    Each sample holds its true time. `carry` takes the bursts on their way to the timeline.
    """
    bursts = source.bursts(sfreq, seconds, np.random.default_rng(0))
    timeline, true, errors, flash = Timeline(sfreq, 1), [], [], 4.0
    for times, stamps in carry(bursts) if carry else bursts:
        for piece in timeline.add(times[None], stamps):
            true += [np.nan] * piece.n_missing + piece.samples[0].tolist()
        while flash + 0.8 <= timeline.newest:
            sample, usable = timeline.place(flash, 0, 0.8)
            if usable:
                errors.append(true[sample] - flash)
            flash += INTERVAL
    return np.abs(errors) * sfreq


def over_lsl(bursts: Iterator[tuple[np.ndarray, np.ndarray]]) -> Iterator[tuple[Any, Any]]:
    """Send the bursts in real time through LSL, on this machine."""
    with on_this_machine(f"benchmark-{time.time_ns()}"):
        import pylsl

        outlet = pylsl.StreamOutlet(pylsl.StreamInfo("jitter", "EEG", 1, 256, "double64", "jitter"))
        inlet, start = Inlet(find_eeg(None)), pylsl.local_clock()
        for times, stamps in bursts:
            while pylsl.local_clock() < start + times[-1]:
                samples, arrived = inlet.pull(0.01)
                yield samples[0], arrived - start
            outlet.push_chunk(times[:, None], list(start + stamps))
        inlet.close()


def simulated_session(decoder: Any, record: Path | None, sfreq: float = 256.0) -> Session:
    """Make a session for the EEG of `replay`."""
    names = SimulatedPerson.ch_names
    channels = Channels(
        sfreq, names, len(names), list(range(len(names))), np.full(len(names), 1e-6)
    )
    layout = getattr(decoder, "layout_", default_layout())
    return Session(channels, layout, decoder, record, "Simulated by skp300", random_state=0)


def replay(
    session: Session,
    wanted: Sequence[str],
    sfreq: float = 256.0,
    spoil: Callable[[np.ndarray, np.ndarray], tuple[np.ndarray, np.ndarray]] | None = None,
    amplitude: float = 2.0,
    seed: int = 1,
) -> Iterator[tuple[float, list[skp300.Decision]]]:
    """Let a simulated person type as fast as the machine allows; yield each step's decisions.

    The person wants each of `wanted` in turn, and then begins again. `spoil` changes the chunks.
    """
    person, selection, next_flash = SimulatedPerson(sfreq, amplitude, random_state=seed), 0, 2.0
    n_samples = round(INTERVAL * sfreq)
    while True:
        now = person.n_samples / sfreq
        if now >= next_flash:
            lit = session.speller.typist.next_flash()
            person.see(now, wanted[selection % len(wanted)] in lit)
            session.add_flash(now, lit, selection)
        chunk = person.next_samples(n_samples), now + np.arange(n_samples) / sfreq
        decisions = session.add_samples(*(spoil(*chunk) if spoil else chunk))
        if decisions:
            selection, next_flash = selection + 1, now + 2.5
        yield now, decisions


def timing() -> None:
    """Print the error of placement for each source."""
    rates = (128.0, 256.0, 1000.0)
    report.header("Jitter", *(f"{rate:g} Hz" for rate in rates))
    for name, source in SOURCES.items():
        errors = (placement_errors(source, rate, 300) for rate in rates)
        report.row(name, *(f"{np.percentile(each, 99):.2f}" for each in errors))
    errors = placement_errors(SOURCES["2 ms on each burst"], 256.0, 60, over_lsl)
    report.row("2 ms on each burst, through LSL", "", f"{np.percentile(errors, 99):.2f}", "")


def rests_with_no_calibration(amplitude: float, seed: int) -> list[skp300.Decision]:
    """Give the decisions in six rests between words. Unlike in a replay, these epochs overlap."""
    wanted, made = 2 * [*"THE QUICK", "", *"FOX", "", *"JUMP", ""], []
    session = simulated_session(for_typing(skp300.SelfCalibratingDecoder().fit()), None)
    steps = replay(session, wanted, amplitude=amplitude, seed=seed)
    while len(made) < len(wanted):
        made += next(steps)[1]
    return [decision for decision, symbol in zip(made, wanted, strict=True) if not symbol]


def rests() -> None:
    """Print how many rests type a symbol, for a clear response and for one of half its size."""
    report.header("Amplitude", "Rests that type", "Flashes for a rest")
    for amplitude in 2.0, 1.0:
        made = [one for seed in range(4) for one in rests_with_no_calibration(amplitude, seed)]
        typed, flashes = sum(bool(one.symbol) for one in made), [one.n_flashes for one in made]
        report.row(f"{amplitude:g}", f"{typed} of {len(made)}", f"{np.mean(flashes):.0f}")


def hour(calibrated: bool) -> None:
    """Print the process's peak memory during an hour of typing, and decode the recording again."""
    decoder = skp300.SelfCalibratingDecoder().fit()
    if calibrated:
        data = skp300.simulate_speller(
            "BRAIN", layout=default_layout(), amplitude=2, causal=True, random_state=0
        )
        decoder = skp300.SpellerDecoder().fit(data)

    def peak() -> str:
        import resource  # which Windows lacks

        return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f}"

    report.header("Minutes", "Selections", "Peak memory, MB", "Seconds taken")
    with tempfile.TemporaryDirectory() as folder:
        session = simulated_session(for_typing(decoder), Path(folder) / "hour_raw.fif")
        marks, made, begun = [10, 20, 40, 60], [], time.perf_counter()
        for now, decisions in replay(session, [*"THE QUICK FOX", ""]):
            made += [(decision.symbol, decision.n_flashes) for decision in decisions]
            if now >= 60 * marks[0]:
                report.row(marks.pop(0), len(made), peak(), round(time.perf_counter() - begun))
            if not marks:
                break
        path = session.close()
        report.row("FIF written", len(made), peak(), round(time.perf_counter() - begun))
        again = skp300.decode_again(path, decoder)[["symbol", "n_flashes"]].to_numpy().tolist()
    same = sum(list(one) == other for one, other in zip(made, again, strict=True))
    print(f"\nDecoded again, {same} of {len(made)} have the same symbol and number of flashes.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=["timing", "rests", "hour"])
    parser.add_argument("--calibrated", action="store_true", help="for hour")
    args = parser.parse_args()
    if args.measure == "timing":
        timing()
    elif args.measure == "rests":
        rests()
    else:
        hour(args.calibrated)
