"""The readers: from files of any known format to speller data or single flashes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..data._flash_array import info_of
from ..data._layout import Layout
from ..data._signal_info import Array, ReaderFilter
from ..data._speller_data import SpellerData
from ..recording._epoching import (
    check_layout,
    filter_and_cut,
    join_field,
    join_labels,
    keep_fitting,
    prepare_speller,
    to_speller_data,
)
from ..recording._errors import NoCodesError, errors_prefixed_with
from ..recording._events import EventId
from ..recording._mne_epochs import make_epochs, wrap_epochs
from ..recording._recording import Recording, align
from ._describe import describe
from ._epoch_files import holds_epochs, read_epoch_files
from ._formats import Paths, find_files, read_file

if TYPE_CHECKING:
    import mne


def read_speller(
    paths: Paths,
    *,
    targets: Iterable[Any] | None = None,
    layout: Layout | None = None,
    sfreq: float | None = None,
    tmin: float = 0.0,
    tmax: float = 0.8,
    l_freq: float | None = 0.5,
    h_freq: float | None = 20.0,
    causal: bool = False,
    event_id: EventId | None = None,
    picks: Sequence[str | int] | None = None,
    flashes_per_selection: int | None = None,
) -> SpellerData:
    """Read speller recordings: filter each continuous signal, then cut an epoch at each flash.

    The format is recognised: BCI2000, BCI Competitions II and III, BNCI 2015-003, headset CSV,
    ``.npz``, and all that MNE reads. A recording that stops in mid-selection keeps its whole
    selections, with a warning.

    Parameters
    ----------
    paths : path-like or sequence of path-like
        Files or folders, in order. Each file is a run. Channels are matched by name.
    targets : str or sequence of str, optional
        The wanted symbols of all the selections read, or one text for each file. By default they
        come from the files; where both exist they must agree.
    layout : Layout, optional
        What each code lights, for files that do not store it.
    sfreq : float, optional
        The sampling rate in Hz, for files that do not store it. Nothing is resampled.
    tmin, tmax : float
        The epoch, in seconds from its flash. The sample at `tmax` is not included.
    l_freq, h_freq : float or None
        The edges in Hz of a fourth-order Butterworth band-pass. None leaves that side open.
    causal : bool
        Filter forward only, as a live speller must. By default the filter has zero phase.
    event_id : dict or callable, optional
        Maps each annotation or trigger value to its code, or to ``"target"``, ``"nontarget"``,
        ``"selection"`` (one starts) or ``"flash"`` (one lights up). Events that are numbered
        like the codes, and OpenViBE's, need none.
    picks : sequence of str or int, optional
        The channels to keep. By default all EEG channels are.
    flashes_per_selection : int, optional
        How many flashes make a selection, where neither markers nor pauses show it.

    Returns
    -------
    SpellerData
        With float32 epochs, in volts where the file states its units. Its ``targets`` are None
        unless all of them are known.

    Raises
    ------
    ValueError
        Naming the file, if it is damaged, has no codes, or contradicts an argument or another file.

    See Also
    --------
    read_flashes : For detection alone, which needs neither codes nor a layout.
    SpellerData.from_raw : For a recording that is already in MNE.
    """
    files, band = find_files(paths), ReaderFilter(l_freq, h_freq, causal)
    if all(map(holds_epochs, files)):
        return read_epoch_files(
            files, targets, layout, sfreq, (tmin, tmax), band, picks,
            event_id=event_id, flashes_per_selection=flashes_per_selection,
        )  # fmt: skip
    recorded = _read_aligned(files, layout, sfreq, event_id, picks)
    parts = prepare_speller(recorded, layout, targets, flashes_per_selection, tmin, tmax)
    return to_speller_data(parts, filter_and_cut(parts, tmin, tmax, band))


def read_flashes(
    paths: Paths,
    *,
    tmin: float = 0.0,
    tmax: float = 0.8,
    l_freq: float | None = 0.5,
    h_freq: float | None = 20.0,
    causal: bool = False,
    event_id: EventId | None = None,
    sfreq: float | None = None,
    targets: Iterable[Any] | None = None,
    layout: Layout | None = None,
    picks: Sequence[str | int] | None = None,
    flashes_per_selection: int | None = None,
) -> tuple[mne.EpochsArray, Array | None]:
    """Read single flashes and their labels, from spellers and from oddball recordings.

    Parameters
    ----------
    paths : path-like or sequence of path-like
        Files or folders, in any format of :func:`read_speller`, or g.tec's MAT.
    tmin, tmax, l_freq, h_freq, causal, event_id, sfreq, picks, flashes_per_selection
        As in :func:`read_speller`.
    targets, layout
        As in :func:`read_speller`; they label a file that has codes but no labels.

    Returns
    -------
    epochs : mne.Epochs
        One for each flash, in time order. The metadata holds what is known of ``code``,
        ``selection``, ``run``, ``target`` and ``is_target``.
    y : ndarray of shape (n_flashes,) or None
        1 for a target and 0 for another flash; None unless every file is labelled.
    """
    files, band = find_files(paths), ReaderFilter(l_freq, h_freq, causal)
    if all(map(holds_epochs, files)):
        data = read_epoch_files(
            files, targets, layout, sfreq, (tmin, tmax), band, picks,
            event_id=event_id, flashes_per_selection=flashes_per_selection,
        )  # fmt: skip
        with errors_prefixed_with(files[0]):
            return _with_labels(data.to_epochs())
    recorded = _read_aligned(files, layout, sfreq, event_id, picks)
    try:
        parts = prepare_speller(recorded, layout, targets, flashes_per_selection, tmin, tmax)
    except ValueError as error:
        # Flashes need no selections, so only a request that depends on them can fail here.
        wanted = flashes_per_selection is not None or layout is not None
        if targets is not None or (wanted and not isinstance(error, NoCodesError)):
            raise
    else:
        if join_field(parts, "targets") is not None or join_field(parts, "flags") is None:
            X = filter_and_cut(parts, tmin, tmax, band, np.float64)
            data = to_speller_data(parts, X)
            return _with_labels(wrap_epochs(data, np.asarray(X), _event_samples(parts)))
    parts = keep_fitting(recorded, tmin, tmax)
    flags = join_labels(parts, "flags")
    y = None if flags is None else flags.astype(np.int64)
    runs = np.repeat([part.run for part in parts], [len(part.onsets) for part in parts])
    metadata = {"code": join_field(parts, "codes"), "run": runs}
    X = filter_and_cut(parts, tmin, tmax, band, np.float64)
    return make_epochs(np.asarray(X), info_of(X), y, metadata, _event_samples(parts)), y


def read_recordings(
    paths: Paths,
    *,
    layout: Layout | None = None,
    sfreq: float | None = None,
    event_id: EventId | None = None,
    targets: Iterable[Any] | None = None,
    tmin: float = 0.0,
    tmax: float = 0.8,
    picks: Sequence[str | int] | None = None,
    flashes_per_selection: int | None = None,
) -> list[Recording]:
    """Give the unfiltered signals and the flashes that `read_speller` would cut into epochs."""
    recorded = _read_aligned(find_files(paths), layout, sfreq, event_id, picks)
    return prepare_speller(recorded, layout, targets, flashes_per_selection, tmin, tmax)


def describe_file(
    path: str | os.PathLike[str],
    *,
    layout: Layout | None = None,
    sfreq: float | None = None,
    event_id: EventId | None = None,
    flashes_per_selection: int | None = None,
) -> dict[str, Any]:
    """Say what one file holds, in plain values that JSON takes. None stands for unknown."""
    check_layout(layout)
    return describe(Path(path).expanduser(), layout, sfreq, event_id, flashes_per_selection)


def _read_aligned(
    files: Sequence[Path],
    layout: Layout | None,
    sfreq: float | None,
    event_id: EventId | None,
    picks: Sequence[str | int] | None,
) -> list[list[Recording]]:
    check_layout(layout)
    return align([read_file(path, layout, sfreq, event_id)[1] for path in files], picks)


def _event_samples(parts: Sequence[Recording]) -> Array:
    """Place the flashes on one clock, as if the recordings followed each other."""
    ends = np.cumsum([part.skipped + part.n_samples for part in parts])
    return np.concatenate([p.onsets + e - p.n_samples for p, e in zip(parts, ends, strict=True)])


def _with_labels(epochs: Any) -> tuple[mne.EpochsArray, Array | None]:
    labels = epochs.metadata.get("is_target")
    return epochs, None if labels is None else np.array(labels, dtype=np.int64)
