"""BCI2000's native ``.dat`` files."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import mne
import numpy as np

from ...data import Array, are_free_groups, cut_into_symbols, quietly, with_fact
from ...recording import Flashes, Hints, Recording, check_file, check_values, errors_prefixed_with
from ...recording.channels import numbered_channels, report
from ...recording.epochs import UNSTATED_UNIT
from ...recording.events import STATES, annotate, flashes_from_states
from ._header import Header, distinct, quantity, read_header
from ._speller import with_speller


@quietly
def read_raw_bci2000(path: str | os.PathLike[str]) -> mne.io.RawArray:
    """Read a BCI2000 ``.dat`` file into MNE.

    Parameters
    ----------
    path : path-like
        A file of format version 1.0 or 1.1, from any BCI2000 application.

    Returns
    -------
    mne.io.Raw
        The signal in volts. Each flash is an annotation: its code (``"3"``), or its label and
        code (``"target/3"``, ``"nontarget/3"``) if the file is labelled. ``"selection"`` comes
        just before the first flash of each selection. A speller's ``Raw`` stores its layout, so
        :meth:`SpellerData.from_raw` and :meth:`SpellerData.from_epochs` need nothing more.

    See Also
    --------
    read_speller : Filters and cuts such a file in one step.

    Examples
    --------
    The first lines write a tiny file: one channel, and one flash with code 3.

    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> header = b'''HeaderLen= 256 SourceCh= 1 StatevectorLen= 1
    ... [ State Vector Definition ]
    ... StimulusCode 8 0 0 0
    ... [ Parameter Definition ]
    ... Source float SamplingRate= 256
    ... Source floatlist SourceChGain= 1 1
    ... Source floatlist SourceChOffset= 1 0
    ... '''
    >>> path = Path(mkdtemp()) / "run.dat"
    >>> _ = path.write_bytes(header.ljust(256) + bytes([5, 0, 0, 7, 0, 3, 6, 0, 0]))
    >>> raw = skp300.read_raw_bci2000(path)
    >>> raw.info["sfreq"], raw.annotations.description.tolist()
    (256.0, ['3'])
    """
    file = Path(path).expanduser()
    with errors_prefixed_with(file):
        check_file(file)
        header = read_header(file)
        part = _with_text(_read(file, header, np.float64), header, Hints())
    report([part], str(file), Hints())
    info = mne.create_info(list(part.ch_names or ()), part.sfreq, "eeg", verbose="error")
    if part.unit is None:
        info["description"] = with_fact(UNSTATED_UNIT, "units", {"unit": None})
    raw = mne.io.RawArray(part.signal, info, verbose="error")
    annotate(raw, _with_wanted(part) if part.flags is None else part, part.layout)
    return raw


def read_bci2000(path: Path, hints: Hints) -> list[Recording]:
    """Read the signal and the flashes, and a speller's matrix and text."""
    header = read_header(path)
    part = _read(path, header, np.float64 if header.dtype == "<i4" else np.float32)
    return [_with_text(part, header, hints)]


def _with_text(part: Recording, header: Header, hints: Hints) -> Recording:
    """Add the text that was to be copied, and the flashes that a selection was to have."""
    if part.layout is None:
        return part
    mode, online = header.integers("InterpretMode"), header.integers("OnlineMode")
    text = "".join(header.strings("TextToSpell"))
    if text and (mode == [2] or (not mode and online != [1])):
        text = text.removeprefix("".join(header.strings("TextResult"))) or text
        shown = hints.layout if part.layout_assumed and hints.layout else part.layout
        part = replace(part, targets=np.array(cut_into_symbols(text, shown)))
    repetitions = header.integers("NumberOfSequences")
    if not repetitions or part.layout is None or are_free_groups(np.asarray(part.codes)):
        return part
    return replace(part, selection_size=repetitions[0] * len(part.layout.codes))


def _with_wanted(part: Recording) -> Recording:
    """Name at each flash the symbol of the text that its selection was to copy."""
    if part.layout is None or part.targets is None or part.selections is None:
        return part
    symbols = {i: s for i, s in enumerate(part.targets.tolist()) if s in part.layout.symbols}
    numbers = np.unique(part.selections, return_inverse=True)[1].tolist()
    return replace(part, wanted=np.array([symbols.get(i) for i in numbers], object))


def _read(path: Path, header: Header, dtype: type) -> Recording:
    record = np.dtype(
        [("signal", header.dtype, (header.n_channels,)), ("states", "u1", (header.state_bytes,))]
    )
    n_samples, rest = divmod(path.stat().st_size - header.n_bytes, record.itemsize)
    if not n_samples:
        raise ValueError("It is cut short: no sample follows the header. Copy the recording again.")
    check_values(n_samples * header.n_channels, path.stat().st_size)
    if "SamplingRate" not in header.parameters:
        raise ValueError("The header has no SamplingRate. Copy or export the recording again.")
    sfreq = quantity("".join(header.strings("SamplingRate")), "SamplingRate", "Hz")
    offsets = _per_channel(header, "SourceChOffset", "", 1.0)
    gains = _per_channel(header, "SourceChGain", "V", 1e-6)

    samples = np.fromfile(path, record, n_samples, offset=header.n_bytes)
    signal: Array = np.empty((header.n_channels, n_samples), dtype)
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is refused later
        for i, values in enumerate(samples["signal"].T):
            shifted = values.astype(np.float64) - (0 if offsets is None else offsets[i])
            signal[i] = shifted * (1 if gains is None else gains[i])

    def state(name: str) -> Array:
        return _unpack(samples["states"], name, *header.states[name])

    states = {name: state(name) for name in STATES if name in header.states}
    if header.integers("InterpretMode") == [1] and "NumMatrixRows" in header.parameters:
        states.pop("StimulusType", None)  # free spelling
    flashes = Flashes(onsets=np.zeros(0, int))
    if "StimulusCode" in states:
        flashes = flashes_from_states(states)
    part = Recording.of(
        flashes,
        signal=signal,
        sfreq=sfreq,
        ch_names=_channel_names(header),
        unit=None if gains is None else "V",
    )
    if rest:
        part = part.noting([f"It is cut short in mid-sample; its last {rest} bytes are ignored."])
    return with_speller(part, header, state)


def _unpack(vectors: Array, name: str, first: int, n_bits: int) -> Array:
    """Take one state out of the state vectors, whose bits and bytes run from low to high."""
    if n_bits > 64:
        raise ValueError(f"The state {name} claims {n_bits} bits, over the limit of 64.")
    values = np.zeros(len(vectors), np.int64)
    for bit in range(min(n_bits, 63)):
        byte, shift = divmod(first + bit, 8)
        values |= ((vectors[:, byte] >> shift) & 1).astype(np.int64) << bit
    return values


def _per_channel(header: Header, name: str, unit: str, bare: float) -> list[float] | None:
    entries = header.strings(name)
    if entries in ([], ["auto"]):
        return None
    if len(entries) < header.n_channels:
        raise ValueError(
            f"{name} has {len(entries)} entries for {header.n_channels} channels. The header is "
            "damaged; copy or export the recording again."
        )
    return [quantity(entry, name, unit, bare) for entry in entries[: header.n_channels]]


def _channel_names(header: Header) -> tuple[str, ...]:
    given = header.strings("ChannelNames")
    given = ([] if given == ["auto"] else given) + [""] * header.n_channels
    numbered = numbered_channels(header.n_channels)
    return tuple(distinct([a.strip() or b for a, b in zip(given, numbered, strict=False)]))
