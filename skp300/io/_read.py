"""The readers: from files of any known format to speller data or single flashes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..data import Array, Layout, ReaderFilter, SpellerData, is_epochs, quietly
from ..recording import (
    Cutting,
    EventId,
    Hints,
    NoCodesError,
    Recording,
    errors_prefixed_with,
    join_field,
)
from ..recording.channels import align
from ..recording.epochs import cut_flashes, cut_speller
from ..recording.mne import raw_recordings, with_edf_pauses
from ..recording.selections import keep_fitting, prepare_speller
from ._epoch_files import holds_epochs, read_epoch_files, read_epoch_flashes
from ._formats import read_file
from ._paths import Paths, find_files


class _Default(float):
    """A default that can be told from the same number passed by the user."""


_TMIN, _TMAX, _L_FREQ, _H_FREQ = map(_Default, (0.0, 0.8, 0.5, 20.0))


@quietly
def read_speller(
    paths: Paths | mne.io.BaseRaw | mne.BaseEpochs,
    *,
    targets: Iterable[Any] | None = None,
    layout: Layout | None = None,
    sfreq: float | None = None,
    tmin: float = _TMIN,
    tmax: float = _TMAX,
    l_freq: float | None = _L_FREQ,
    h_freq: float | None = _H_FREQ,
    causal: bool = False,
    event_id: EventId | None = None,
    picks: Sequence[str | int] | None = None,
    flashes_per_selection: int | None = None,
    reject: float | Mapping[str, float] | None = None,
    reject_by_annotation: bool = False,
    ch_names: Sequence[str] | None = None,
    eeg_columns: Sequence[str | int] | None = None,
    marker_column: str | int | None = None,
    time_column: str | int | None = None,
    stream: str | int | None = None,
    task: str | Sequence[str] | None = None,
    unit: str | None = None,
) -> SpellerData:
    """Read speller recordings: filter each continuous signal, then cut an epoch at each flash.

    The format is recognised: BCI2000, the public speller data sets, BIDS, XDF, headset tables,
    ``.npz``, and all that MNE reads. A guess that may change the result warns. Routine omissions,
    such as a channel that is not EEG, are sent to the ``skp300`` logger.

    Parameters
    ----------
    paths : path-like, mne.io.Raw, mne.Epochs, or a list of one of these
        Files or folders, in order. Each file or Raw is a run. Channels are matched by name.
    targets : str or sequence of str, default=None
        The wanted symbols of all the selections read, or one text for each file. By default they
        come from the files; where both exist they must agree. In a sequence, ``""`` is a rest.
    layout : Layout, default=None
        What each code lights, for files that do not store it.
    sfreq : float, default=None
        The sampling rate in Hz, for files that do not store it. Nothing is resampled.
    tmin, tmax : float, default=0.0 and 0.8
        The epoch, in seconds from its flash. The sample at `tmax` is not included. Epochs
        that are already cut are cropped only if you pass one of these.
    l_freq, h_freq : float or None, default=0.5 and 20.0
        The edges in Hz of a fourth-order Butterworth band-pass. None leaves that side open.
        Epochs that are already cut are not filtered.
    causal : bool, default=False
        Filter forward only, as a live speller must. By default the filter has zero phase.
    event_id : dict or callable, default=None
        Maps each annotation or trigger value to its code, to the symbols that it lit, or to
        ``"target"``, ``"nontarget"``, ``"selection"`` (one starts) or ``"flash"`` (one lights up).
        MNE's form, such as ``{"target/3": 113}``, works too. Events that are numbered like the
        codes or named like labels, and OpenViBE's, need none.
    picks : sequence of str or int, default=None
        The channels to keep, whatever they contain. By default, all channels that are EEG according
        to their type, name and content are kept.
    flashes_per_selection : int, default=None
        How many flashes make a selection, where neither markers nor pauses show it.
    reject : float or dict, default=None
        Drop each epoch in which a channel exceeds this, peak to peak, after filtering. It is in
        volts, or in the file's own unit where that is not documented. MNE's ``{"eeg": 100e-6}``
        works too. Channels that are marked bad are not checked.
    reject_by_annotation : bool, default=False
        Drop each epoch that overlaps an annotation whose name starts with ``BAD``.
    ch_names : sequence of str, default=None
        The names of the channels, for files that do not store them.
    eeg_columns : sequence of str or int, default=None
        The EEG columns of a text table, by name or by position from 0.
    marker_column, time_column : str or int, default=None
        Its column of markers and its column of times, in the same way.
    stream : str or int, default=None
        The name or the id of the EEG stream, for an XDF file that holds several.
    task : str or sequence of str, default=None
        The BIDS tasks to read, for a folder that holds several.
    unit : {"V", "mV", "uV", "nV"}, default=None
        The unit of the numbers in the files, where they state none or a wrong one.

    Returns
    -------
    SpellerData
        With float32 epochs, in volts except for the formats for which the manual gives no unit. Its
        ``targets`` are None unless all of them are known.

    Raises
    ------
    ValueError
        Naming the file, if it is damaged, has no codes, or contradicts an argument or another file.

    Warns
    -----
    LeakageWarning
        Naming both files, if one recording is read twice.

    See Also
    --------
    read_flashes : For detection alone, which needs neither codes nor a layout.
    SpellerData.from_raw : For a recording that is already in MNE.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> path = Path(mkdtemp()) / "run_raw.fif"
    >>> _ = skp300.simulate_raw("HI", random_state=0).save(path, verbose="error")
    >>> data = skp300.read_speller(path, targets="HI", picks=["Cz", "Pz"])
    >>> len(data), data.flashes()[0].shape
    (2, (360, 2, 205))
    """
    hints = Hints(
        layout=layout, sfreq=sfreq, ch_names=ch_names, event_id=event_id, targets=targets,
        picks=picks, flashes_per_selection=flashes_per_selection, eeg_columns=eeg_columns,
        marker_column=marker_column, time_column=time_column, stream=stream, task=task, unit=unit,
    )  # fmt: skip
    cutting = _cutting(
        causal, reject, reject_by_annotation, tmin=tmin, tmax=tmax, l_freq=l_freq, h_freq=h_freq
    )
    files, loaded = _find_sources(paths, hints)
    if _are_epochs(files, loaded):
        return read_epoch_files(files, hints, cutting, loaded)
    parts = prepare_speller(_read_aligned(files, hints, loaded), hints, cutting)
    return cut_speller(parts, cutting)


@quietly
def read_flashes(
    paths: Paths | mne.io.BaseRaw | mne.BaseEpochs,
    *,
    tmin: float = _TMIN,
    tmax: float = _TMAX,
    l_freq: float | None = _L_FREQ,
    h_freq: float | None = _H_FREQ,
    causal: bool = False,
    event_id: EventId | None = None,
    sfreq: float | None = None,
    targets: Iterable[Any] | None = None,
    layout: Layout | None = None,
    picks: Sequence[str | int] | None = None,
    flashes_per_selection: int | None = None,
    reject: float | Mapping[str, float] | None = None,
    reject_by_annotation: bool = False,
    ch_names: Sequence[str] | None = None,
    eeg_columns: Sequence[str | int] | None = None,
    marker_column: str | int | None = None,
    time_column: str | int | None = None,
    stream: str | int | None = None,
    task: str | Sequence[str] | None = None,
    unit: str | None = None,
) -> tuple[mne.EpochsArray, Array | None]:
    """Read single flashes and their labels, from spellers and from oddball recordings.

    Parameters
    ----------
    paths : path-like, mne.io.Raw, mne.Epochs, or a list of one of these
        Files or folders, in any format of :func:`read_speller`, or g.tec's MAT.
    tmin, tmax, l_freq, h_freq, causal, event_id, sfreq, picks, flashes_per_selection
        As in :func:`read_speller`.
    reject, reject_by_annotation, ch_names, eeg_columns, marker_column, time_column, stream
        As in :func:`read_speller`.
    task, unit
        As in :func:`read_speller`.
    targets, layout
        As in :func:`read_speller`; they label a file that has codes but no labels.

    Returns
    -------
    epochs : mne.Epochs
        One for each flash, in time order, in volts wherever the unit is documented. The metadata
        holds what is known of ``code``, ``selection``, ``run``, ``target`` and ``is_target``.
    y : ndarray of shape (n_flashes,) or None
        1 for a target and 0 for another flash; None unless every file is labelled.

    See Also
    --------
    read_speller : Also keeps the codes and selections, which spelling needs.

    Examples
    --------
    >>> from pathlib import Path
    >>> from tempfile import mkdtemp
    >>> import skp300
    >>> path = Path(mkdtemp()) / "run_raw.fif"
    >>> _ = skp300.simulate_raw("HI", random_state=0).save(path, verbose="error")
    >>> epochs, y = skp300.read_flashes(path, targets="HI")
    >>> len(epochs), int(y.sum())
    (360, 60)
    """
    hints = Hints(
        layout=layout, sfreq=sfreq, ch_names=ch_names, event_id=event_id, targets=targets,
        picks=picks, flashes_per_selection=flashes_per_selection, eeg_columns=eeg_columns,
        marker_column=marker_column, time_column=time_column, stream=stream, task=task, unit=unit,
    )  # fmt: skip
    cutting = _cutting(
        causal, reject, reject_by_annotation, tmin=tmin, tmax=tmax, l_freq=l_freq, h_freq=h_freq
    )
    files, loaded = _find_sources(paths, hints)
    if _are_epochs(files, loaded):
        epochs = read_epoch_flashes(files, hints, cutting, loaded)
    else:
        epochs = _cut_any_flashes(_read_aligned(files, hints, loaded), hints, cutting)
    labels = epochs.metadata.get("is_target")
    return epochs, None if labels is None else np.array(labels, dtype=np.int64)


@quietly
def read_recordings(
    paths: Paths, *, tmin: float = 0.0, tmax: float = 0.8, **file_options: Any
) -> list[Recording]:
    """Return the unfiltered signals and the flashes that `read_speller` would cut into epochs."""
    hints = Hints(**file_options)
    files = _read_aligned(find_files(paths, hints.task), hints)
    return prepare_speller(files, hints, Cutting(tmin, tmax))


def _cutting(causal: bool, reject: Any, reject_by_annotation: bool, **settings: Any) -> Cutting:
    left = {name: float(value) for name, value in settings.items() if isinstance(value, _Default)}
    values, given = settings | left, frozenset(settings.keys() - left)
    band = ReaderFilter(values["l_freq"], values["h_freq"], causal)
    return Cutting(values["tmin"], values["tmax"], band, reject, reject_by_annotation, given)


def _find_sources(paths: Any, hints: Hints) -> tuple[list[Path], list[Any] | None]:
    """List the files, or give MNE's objects with a name for each to use in messages."""
    given = list(paths) if isinstance(paths, list | tuple) else [paths]
    if not given or not all(map(is_epochs, given)) | all(map(_is_raw, given)):
        return find_files(paths, hints.task), None
    kind = "Raw" if _is_raw(given[0]) else "Epochs"
    hints.refuse(
        f"The {kind} is not a file.", "eeg_columns", "marker_column", "time_column", "stream"
    )
    names = [f"{kind} {i + 1}" for i in range(len(given))] if given[1:] else [f"the {kind}"]
    if kind == "Epochs":
        given = [one if one.preload else one.copy().load_data() for one in given]
    return list(map(Path, names)), given


def _is_raw(value: Any) -> bool:
    return isinstance(value, mne.io.BaseRaw)


def _are_epochs(files: Sequence[Path], loaded: Sequence[Any] | None) -> bool:
    return is_epochs(loaded[0]) if loaded else all(map(holds_epochs, files))


def _read_aligned(
    files: Sequence[Path], hints: Hints, raws: Sequence[Any] | None = None
) -> list[list[Recording]]:
    if raws is None:
        return align([read_file(path, hints)[1] for path in files], hints)
    recorded = []
    for name, raw in zip(files, raws, strict=True):
        with errors_prefixed_with(name):
            part = raw_recordings(with_edf_pauses(raw), hints)[0]
            part.info.completed(len(part.signal), hints.sfreq, hints.ch_names)
        recorded.append([replace(part, source=str(name))])
    return align(recorded, hints)


def _cut_any_flashes(
    recorded: list[list[Recording]], hints: Hints, cutting: Cutting
) -> mne.EpochsArray:
    """Cut the flashes with their selections and targets if they have any, and else without."""
    try:
        parts = prepare_speller(recorded, hints, cutting)
    except ValueError as error:
        # Flashes need no selections, so only a request that depends on them can fail here.
        wanted = hints.flashes_per_selection is not None or hints.layout is not None
        if hints.targets is not None or (wanted and not isinstance(error, NoCodesError)):
            raise
    else:
        if join_field(parts, "targets") is not None or join_field(parts, "flags") is None:
            return cut_flashes(parts, cutting, spelled=True)
    return cut_flashes(keep_fitting(recorded, cutting), cutting, spelled=False)
