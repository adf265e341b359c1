"""Epochs grouped by selection, so that splitters cut between symbols."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._warnings import warn
from ..exceptions import GuessWarning
from ._flash_array import with_info
from ._flash_groups import are_free_groups, as_codes, groups_of, lit_by
from ._layout import Layout, as_targets, lights_target, symbol_positions
from ._mne_input import is_epochs
from ._sensors import Sensors
from ._signal_info import Array, ReaderFilter
from ._timing import join_timings, set_timings, timings_of
from ._validation import as_flashes

if TYPE_CHECKING:
    import mne


class SpellerData:
    """The flashes of a speller session, indexed by selection (one spelled symbol).

    ``len(data)`` counts selections. ``data[2:5]`` and ``data[indices]`` take whole selections and
    copy no EEG, so scikit-learn's splitters split between symbols without copying. ``a + b`` joins
    two.

    Parameters
    ----------
    epochs : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
        The EEG after each flash, in time order. A float array is neither copied nor changed.
    codes : array-like of shape (n_flashes,)
        The stimulus code of each flash. Where flashes have no fixed codes, give the symbols that
        each one lit, such as ``("A", "K")``, or a table like `lit`.
    selections : array-like of shape (n_flashes,)
        The selection that each flash belongs to. Selections may differ in length.
    layout : Layout
        The symbols, and what each code lights.
    targets : str or sequence of str, default=None
        The wanted symbol of each selection. In a sequence, ``""`` is a rest: the user wanted
        nothing, so all its flashes are non-targets.
    runs : array-like of shape (n_selections,), default=None
        The run of each selection. A language prior restarts with each run.
    sfreq : float, default=None
        The sampling rate in Hz, for an array.
    ch_names : sequence of str, default=None
        The channel names, for an array.
    flash_interval : float, default=None
        Seconds from one flash to the next, for rates such as the ITR.
    pause : float, default=None
        The additional time between two selections, in seconds.

    Attributes
    ----------
    layout : Layout
    targets : ndarray of str, shape (n_selections,), or None
    runs : ndarray of shape (n_selections,)
    flash_interval, pause : float or None

    See Also
    --------
    read_speller : Makes one from files.
    simulate_speller : Makes a simulated one.
    SpellerDecoder : Turns one into text.

    Examples
    --------
    >>> import numpy as np
    >>> import skp300
    >>> layout = skp300.Layout.matrix(["AB", "CD"], first="rows")
    >>> epochs = np.zeros((8, 3, 50))  # 8 flashes, 3 channels, 50 samples
    >>> codes, selections = [1, 2, 3, 4, 4, 3, 2, 1], [0, 0, 0, 0, 1, 1, 1, 1]
    >>> data = skp300.SpellerData(epochs, codes, selections, layout, targets="AD", sfreq=64)
    >>> len(data)
    2
    >>> X, y, groups = data[1:].flashes()
    >>> y.tolist()  # D is lit by codes 2 and 4
    [1, 0, 1, 0]
    """

    _timings: Array | None = None  # of each selection, if recordings were joined

    def __init__(
        self,
        epochs: Any,
        codes: Any,
        selections: ArrayLike,
        layout: Layout,
        *,
        targets: Iterable[str] | None = None,
        runs: ArrayLike | None = None,
        sfreq: float | None = None,
        ch_names: Sequence[str] | None = None,
        flash_interval: float | None = None,
        pause: float | None = None,
    ) -> None:
        if not isinstance(layout, Layout):
            raise ValueError(f"layout must be a Layout, not {layout!r}. See Layout.matrix.")
        X, info = as_flashes(epochs, sfreq=sfreq, check_axes=ch_names is None)
        self._epochs = np.atleast_3d(X)
        self._info = info.completed(X.shape[1], sfreq, ch_names)
        self._sensors = Sensors.of(epochs.info) if is_epochs(epochs) else Sensors()
        hint = " If MNE dropped epochs, index it by epochs.selection." if is_epochs(epochs) else ""
        self._codes = _one_each(as_codes(codes, layout), len(X), "codes", "flash", hint)
        self._rows = np.arange(len(X))
        self._bounds = _selection_bounds(_one_each(selections, len(X), "selections", "flash", hint))
        self.layout = layout
        self.targets = None if targets is None else self._check_targets(targets)
        self.runs = _one_each(
            np.zeros(len(self), int) if runs is None else runs, len(self), "runs", "selection"
        )
        self.flash_interval = flash_interval
        self.pause = pause

    @property
    def sfreq(self) -> float | None:
        """The sampling rate in Hz, if known."""
        return self._info.sfreq

    @property
    def ch_names(self) -> list[str] | None:
        """The channel names, if known."""
        return None if self._info.ch_names is None else list(self._info.ch_names)

    @property
    def tmin(self) -> float | None:
        """Seconds from a flash to the first sample of its epoch, if known."""
        return self._info.tmin

    @property
    def codes(self) -> Array:
        """The code of each flash or, without fixed codes, the tuple of symbols that it lit."""
        return self._codes[self._rows]

    @property
    def lit(self) -> Array:
        """Whether each flash lit each of ``layout.symbols``, of shape (n_flashes, n_symbols)."""
        return lit_by(self.codes, self.layout)

    @property
    def selections(self) -> Array:
        """The selection of each flash, counting from 0."""
        return np.repeat(np.arange(len(self)), np.diff(self._bounds))

    @property
    def shape(self) -> tuple[int]:
        """``(n_selections,)``, by which scikit-learn counts and indexes samples."""
        return (len(self),)

    def flashes(self) -> tuple[Array, Array | None, Array]:
        """Return the single flashes, as a detector takes them.

        Returns
        -------
        X : ndarray of shape (n_flashes, n_channels, n_times)
            A copy of the epochs. It passes the rate and channel names on to skp300 estimators.
        y : ndarray of shape (n_flashes,) or None
            1 where the flash lit the wanted symbol, else 0; None without targets.
        groups : ndarray of shape (n_flashes,)
            The selection of each flash.
        """
        y = None if self.targets is None else self._labels(self.targets)
        return with_info(self._epochs[self._rows], self._info), y, self.selections

    @classmethod
    def concatenate(cls, parts: Iterable[SpellerData]) -> SpellerData:
        """Join data with the same layout, rate, window and channels.

        Channels are matched by name. Runs of separate recordings are renumbered to stay apart.
        `flash_interval` and `pause` become the means, with a warning if they differ much.

        Parameters
        ----------
        parts : iterable of SpellerData
            The data to join, in order.

        Returns
        -------
        SpellerData
        """
        parts = list(parts)
        if not parts or not all(isinstance(part, SpellerData) for part in parts):
            raise ValueError("Give a list of one or more SpellerData to concatenate.")
        first = parts[0]
        joined = copy.copy(first)
        if all(p._epochs is first._epochs and p._codes is first._codes for p in parts):
            joined._rows = np.concatenate([part._rows for part in parts])
            joined.runs = np.concatenate([part.runs for part in parts])
        else:
            joined._epochs = np.concatenate([part._epochs_like(first) for part in parts])
            joined._sensors = reduce(Sensors.joined, (part._sensors for part in parts))
            free = any(are_free_groups(part._codes) for part in parts)
            joined._codes = np.concatenate(
                [groups_of(part.codes, part.layout) if free else part.codes for part in parts]
            )
            joined._rows = np.arange(len(joined._codes))
            runs = [np.unique(part.runs, return_inverse=True)[1] for part in parts]
            offsets = np.cumsum([0] + [len(set(run)) for run in runs])
            joined.runs = np.concatenate([r + o for r, o in zip(runs, offsets, strict=False)])
        joined._bounds = np.r_[0, np.cumsum(np.concatenate([np.diff(p._bounds) for p in parts]))]
        join_timings(joined, np.concatenate([timings_of(part) for part in parts]))
        labelled = [part.targets for part in parts if part.targets is not None]
        joined.targets = np.concatenate(labelled) if len(labelled) == len(parts) else None
        if labelled and joined.targets is None:
            warn(
                "Only some of the joined data has targets, so the result has none. Label every "
                "part (targets=), or keep labelled and unlabelled data apart.",
                GuessWarning,
            )
        return joined

    @classmethod
    def from_raw(
        cls,
        raw: mne.io.BaseRaw,
        layout: Layout | None = None,
        *,
        event_id: Mapping[Any, Any] | Callable[[str], Any] | None = None,
        targets: Iterable[str] | None = None,
        tmin: float = 0.0,
        tmax: float = 0.8,
        l_freq: float | None = 0.5,
        h_freq: float | None = 20.0,
        causal: bool = False,
        picks: Sequence[str | int] | None = None,
        flashes_per_selection: int | None = None,
        reject: float | Mapping[str, float] | None = None,
        reject_by_annotation: bool = False,
        unit: str | None = None,
    ) -> SpellerData:
        """Filter a continuous recording and cut an epoch at each flash.

        Flashes come from the annotations or a stimulus channel. Selections come from markers,
        or else from the pauses, or else from the number of targets. The filter never runs
        across the join of concatenated recordings.

        Parameters
        ----------
        raw : mne.io.Raw
            The recording. It is not changed.
        layout : Layout, default=None
            What each code lights. A ``Raw`` that skp300 made already stores its layout.
        event_id, targets, tmin, tmax, l_freq, h_freq, causal, picks, flashes_per_selection
            As in :func:`read_speller`.
        reject, reject_by_annotation, unit
            As in :func:`read_speller`.

        Returns
        -------
        SpellerData
        """
        from ..recording import Cutting, Hints
        from ..recording.mne import from_raw

        hints = Hints(
            layout=layout,
            event_id=event_id,
            targets=targets,
            picks=picks,
            flashes_per_selection=flashes_per_selection,
            unit=unit,
        )
        band = ReaderFilter(l_freq, h_freq, causal)
        return from_raw(raw, hints, Cutting(tmin, tmax, band, reject, reject_by_annotation))

    @classmethod
    def from_epochs(
        cls,
        epochs: mne.BaseEpochs,
        layout: Layout | None = None,
        *,
        targets: Iterable[str] | None = None,
        picks: Sequence[str | int] | None = None,
        flashes_per_selection: int | None = None,
        event_id: Mapping[Any, Any] | Callable[[str], Any] | None = None,
    ) -> SpellerData:
        """Take epochs whose metadata or event names say what each flash was.

        Epochs may have been rejected: their selections then have fewer flashes. A selection
        that has none left is missing from the result, with a warning.

        Parameters
        ----------
        epochs : mne.Epochs
            With metadata like that of :meth:`to_epochs`: ``code`` and ``selection``, and optionally
            ``run``, ``target`` and ``is_target``. Without it, the events must be named by their
            codes, as ``"3"`` or ``"target/3"``, like those of :func:`read_raw_bci2000`.
        layout : Layout, default=None
            What each code lights. Epochs that come from skp300, or from a ``Raw`` that it made,
            already store their layout.
        targets : str or sequence of str, default=None
            The wanted symbol of each selection that remains, in place of the ``target`` column.
            It must agree with any labels of the flashes.
        picks, flashes_per_selection, event_id
            As in :func:`read_speller`.

        Returns
        -------
        SpellerData
        """
        from ..recording import Hints
        from ..recording.mne import from_epochs

        hints = Hints(
            layout=layout,
            targets=targets,
            picks=picks,
            flashes_per_selection=flashes_per_selection,
            event_id=event_id,
        )
        return from_epochs(epochs, hints)

    def to_epochs(self) -> mne.EpochsArray:
        """Copy the flashes into MNE, to plot or clean them.

        Returns
        -------
        mne.Epochs
            In volts wherever the unit is known, with the montage, bad channels and band of the
            source. The metadata has ``code`` (or ``lit``, for free groups), ``selection`` and
            ``run`` and, given targets, ``target`` (the symbol) and ``is_target``. The events are
            named ``target`` and ``nontarget``, or ``flash`` without targets; their times are not
            those recorded.
        """
        from ..recording.epochs import to_epochs

        return to_epochs(self)

    @classmethod
    def from_npz(
        cls,
        path: str | os.PathLike[str],
        *,
        layout: Layout | None = None,
        sfreq: float | None = None,
    ) -> SpellerData:
        """Read a file of :meth:`to_npz`, or any with ``epochs``, ``codes`` and ``selections``.

        Parameters
        ----------
        path : path-like
            The file. Pickled arrays are refused.
        layout : Layout, default=None
            Needed if the file stores none.
        sfreq : float, default=None
            The sampling rate in Hz, if the file stores none.

        Returns
        -------
        SpellerData
        """
        from ..io import read_npz

        return read_npz(path, layout, sfreq)

    def to_npz(self, path: str | os.PathLike[str]) -> None:
        """Write the epochs and their metadata to one NumPy archive.

        Parameters
        ----------
        path : path-like
            The file to write; no suffix is added. An existing file is replaced atomically.
        """
        from ..io import write_npz

        write_npz(self, path)

    def _epochs_like(self, first: SpellerData) -> Array:
        if self.layout != first.layout:
            raise ValueError(
                f"Cannot join different layouts: {first.layout} and {self.layout}. Keep them apart."
            )
        self._info.check_prepared_like(first._info, "the first part")
        order = self._info.order_like(first._info, "the first part")
        if self._epochs.shape[1:] != first._epochs.shape[1:]:
            raise ValueError(
                f"Cannot join epochs of (channels, samples) {first._epochs.shape[1:]} and "
                f"{self._epochs.shape[1:]}. Read all with the same channels and window."
            )
        X = np.asarray(self._flash_array())
        return self._info.scaled_like(X if order is None else X[:, order], first._info)

    def _check_targets(self, targets: Iterable[str]) -> Array:
        return _one_each(as_targets(targets, self.layout), len(self), "targets", "selection")

    def _labels(self, targets: Iterable[str]) -> Array:
        wanted = symbol_positions(self.layout, targets)[self.selections]
        return lights_target(self.lit, wanted).astype(np.int64)

    def _flash_array(self) -> Array:
        """Return the epochs read-only, and without a copy where they are consecutive."""
        rows = self._rows
        consecutive = len(rows) > 0 and (np.diff(rows) == 1).all()
        X = self._epochs[rows[0] : rows[-1] + 1] if consecutive else self._epochs[rows]
        X.flags.writeable = False
        return with_info(X, self._info)

    def __len__(self) -> int:
        return len(self._bounds) - 1

    def __getitem__(self, key: Any) -> SpellerData:
        if isinstance(key, tuple) and len(key) == 2 and key[1] is ...:
            key = key[0]  # scikit-learn's spelling of data[key]
        chosen = np.atleast_1d(np.arange(len(self))[key])
        lengths = np.diff(self._bounds)[chosen]
        subset = copy.copy(self)
        subset._bounds = np.r_[0, np.cumsum(lengths)]
        shift = np.repeat(self._bounds[chosen] - subset._bounds[:-1], lengths)
        subset._rows = self._rows[np.arange(len(shift)) + shift]
        subset.targets = None if self.targets is None else self.targets[chosen]
        subset.runs = self.runs[chosen]
        if self._timings is not None:
            set_timings(subset, timings_of(self)[chosen])
        return subset

    def __iter__(self) -> Iterator[SpellerData]:
        return (self[i] for i in range(len(self)))

    def __add__(self, other: SpellerData) -> SpellerData:
        return self.concatenate([self, other])

    def __array__(self, dtype: Any = None, copy: Any = None) -> Array:
        raise TypeError(
            "SpellerData is not an array. Use data.flashes(), or put this step inside a "
            "SpellerDecoder."
        )

    def __repr__(self) -> str:
        text = "no targets"
        if self.targets is not None:
            text = f"targets {''.join(self.targets[:30])!r}" + ("..." if len(self) > 30 else "")
        rate = f" at {self.sfreq:g} Hz" if self.sfreq else ""
        return (
            f"<SpellerData | {len(self)} selections in {len(set(self.runs))} run(s), "
            f"{len(self._rows)} flashes, {self._epochs.shape[1]} channels x "
            f"{self._epochs.shape[2]} samples{rate}, {len(self.layout)} symbols, {text}>"
        )


def _one_each(values: ArrayLike, n: int, name: str, unit: str, hint: str = "") -> Array:
    array = np.array(values)
    if array.shape != (n,):
        raise ValueError(
            f"{name} has shape {array.shape}; give one entry for each {unit}, {n} in all.{hint}"
        )
    return array


def _selection_bounds(selections: Array) -> Array:
    if selections.dtype.kind == "f" and np.isnan(selections).any():
        raise ValueError("selections contains NaN. Give every flash its selection.")
    starts = np.flatnonzero(np.r_[True, selections[1:] != selections[:-1]])
    if len(set(selections[starts].tolist())) != len(starts):
        raise ValueError(
            "The flashes of a selection are not consecutive. Put the flashes in time order, and "
            "number selections through all runs instead of restarting."
        )
    return np.r_[starts, len(selections)]
