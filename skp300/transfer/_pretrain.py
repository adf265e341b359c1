"""A detector that starts from other people's data."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline

from .._nesting import at_last_step, is_network, pipeline_steps
from .._tuning import FINE_TUNING_PASSES, WEIGHT_DECAY_FLASHES
from .._warnings import warn
from ..classifiers import (
    Detector,
    StructuredLDA,
    check_device,
    flash_scores,
    on_device,
    seed_from,
    seeded_clone,
)
from ..classifiers.foreign import warn_of_lost_training
from ..data import Array, SignalInfo, as_flashes, known_target, target_label, with_info
from ..exceptions import LeakageWarning
from ..preprocessing import EpochTransformer, transform_checked
from ..recipes import RECIPES, is_module_class, recipe_of, whitening
from ._grid import ChannelTimeGrid, place_people
from ._response_prior import PooledLDA, ResponsePrior, whiten


class EpochLeveller(EpochTransformer):
    """Remove offset and gain using each epoch alone, for a person of whom nothing is known."""

    def _apply(self, X: Array) -> Array:
        if X.shape[2] == 1:
            return X.copy()
        # Steps between samples measure the gain without being swayed by drift.
        size = np.median(np.abs(np.diff(X, axis=2)), axis=(1, 2), keepdims=True)
        return (X - X.mean(axis=2, keepdims=True)) / np.where(size > 0, size, 1)


@dataclass(frozen=True, eq=False)
class Pool:
    """Everything learned from the other people. It is no estimator, so `clone` keeps it whole."""

    n_people: int
    grid: ChannelTimeGrid
    prior: ResponsePrior
    generic: Pipeline  # fitted; scores anyone's epochs on the grid
    network: Pipeline | None  # fitted; scores epochs that were whitened person by person
    epoch_keys: Array | None = None  # of some epochs, to recognise them; no EEG
    own_grid: ChannelTimeGrid | None = None  # of a user's pipeline, which is then `generic`

    @property
    def input_grid(self) -> ChannelTimeGrid:
        """The channels and times that the detector takes."""
        return self.own_grid or self.grid

    def place(self, X: Array, info: SignalInfo) -> Array:
        """Bring validated epochs to those channels and times."""
        return _as_stated(self.input_grid.place(X, info), self.own_grid)

    def __deepcopy__(self, memo: Any) -> Pool:
        return self  # nothing changes it

    def holds(self, X: Array, info: SignalInfo) -> bool:
        """Check whether some of these epochs were learned from."""
        known = self.epoch_keys
        return known is not None and bool(np.isin(self.grid.keys(X, info), known).any())

    def __repr__(self) -> str:
        return f"<{self.n_people} people, {self.grid.n_channels} channels>"


def _as_stated(X: Array, own_grid: ChannelTimeGrid | None) -> Array:
    """Keep from a user's pipeline a rate that was only assumed."""
    if own_grid is None or own_grid.rate_known:
        return X
    return with_info(X, replace(own_grid.info, sfreq=None))


class PretrainedDetector(Detector):
    """A detector that works on a new person at once, and that `fit` adapts to them.

    Make one with :func:`pretrain`. Every `fit` starts from the pretrained state, which `clone`
    keeps. Before any `fit`, the labels are 0 and 1, with 1 the target.

    Parameters
    ----------
    pool : object
        The pretrained state.
    max_epochs : int, default=6
        For a network, the passes of fine-tuning. :func:`pretrain` sets 30, or no more than
        the network's own if it has an ``LRScheduler``.
    lr_factor : float, default=0.15
        For a network, the learning rate of fine-tuning as a share of that of pretraining.
    freeze : list of str, default=None
        Patterns of parameter names, such as ``["conv*"]``, that fine-tuning leaves alone. A batch
        norm whose parameters are frozen also keeps its statistics.
    random_state : int, default=None
        For a network, seeds the fine-tuning. None keeps the network's own seed.

    Attributes
    ----------
    estimator_ : sklearn.pipeline.Pipeline
        The adapted detector, after `fit`.

    See Also
    --------
    pretrain : Makes one.

    Examples
    --------
    >>> import skp300
    >>> from sklearn.metrics import roc_auc_score
    >>> people = [
    ...     skp300.simulate_speller("CAT", n_repetitions=4, sfreq=64, person=i, random_state=i)
    ...     for i in range(3)
    ... ]
    >>> user = skp300.simulate_speller("HELLO", sfreq=64, amplitude=2, person=9, random_state=9)
    >>> X, y, _ = user.flashes()
    >>> detector = skp300.pretrain(people)
    >>> bool(roc_auc_score(y, detector.decision_function(X)) > 0.8)  # with no fit at all
    True
    """

    def __init__(
        self,
        pool: Pool,
        *,
        max_epochs: int = 6,
        lr_factor: float = 0.15,
        freeze: Sequence[str] | None = None,
        random_state: Any = None,
    ) -> None:
        self.pool = pool
        self.max_epochs = max_epochs
        self.lr_factor = lr_factor
        self.freeze = freeze
        self.random_state = random_state

    def __getattr__(self, name: str) -> Any:
        if name == "classes_":
            return np.array([0, 1])
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def _fit(self, X: Array, y: Array) -> None:
        if self.pool.holds(X, self.info_):
            warn(
                "These epochs are also in the pool that the detector was pretrained on, so scores "
                "on this recording are too high, held-out ones too. Pretrain without this person.",
                LeakageWarning,
            )
        X = self.pool.place(X, self.info_)
        self.sign_ = 1 if target_label(y) else -1
        with known_target():
            self._adapt(X, y if self.sign_ > 0 else 1 - y)

    def _adapt(self, X: Array, y: Array) -> None:
        pool = self.pool
        if pool.own_grid is None and pool.network is None:
            if self.freeze:
                raise ValueError(
                    "freeze needs a network, and the default model has no layers. Pretrain one, as "
                    "with model='oclnn', or set freeze=None."
                )
            self.estimator_ = make_pipeline(*whitening(), PooledLDA(pool.prior)).fit(X, y)
            return
        from ._fine_tuning import fine_tuned  # loads torch

        if pool.network is None:  # the user's steps stay as they were fitted, to suit the weights
            net, X = at_last_step(pool.generic, X)
            front = _named(pipeline_steps(pool.generic)[:-1])
        else:
            *steps, net = pipeline_steps(pool.network)
            front = _named([*whitening(), *map(clone, steps)])
            X = Pipeline(front).fit_transform(X)
        net = fine_tuned(
            net,
            X,
            y,
            max_epochs=self.max_epochs,
            lr_factor=self.lr_factor,
            freeze=self.freeze,
            seed=seed_from(self.random_state),
        )
        self.estimator_ = Pipeline([*front, ("network", net)])

    def _check_input(self, X: Any) -> Array:
        if hasattr(self, "info_"):
            return self.pool.place(super()._check_input(X), self.info_)
        X, info = as_flashes(X)
        return self.pool.place(np.atleast_3d(X), info)

    def _log_odds(self, X: Array) -> Array:
        if hasattr(self, "info_"):
            return self.sign_ * flash_scores(self.estimator_, X)
        return flash_scores(self.pool.generic, X)

    def __sklearn_is_fitted__(self) -> bool:
        return True


def _named(steps: list[Any]) -> list[tuple[str, Any]]:
    return make_pipeline(*steps).steps if steps else []


def pretrain(
    people: Any,
    *,
    model: Any = "default",
    resample: float | None = None,
    device: Any = None,
    random_state: Any = None,
) -> PretrainedDetector:
    """Learn from other people, so that a new one needs little calibration or none.

    Each person is whitened by their own statistics, so amplifiers and scales may differ. The pool
    uses the channels that all have, matched by name or, where they have none, by position.

    Parameters
    ----------
    people : list or dict
        The labelled data of each person, in any form that :func:`compare` takes. With paths or
        functions, one person is read at a time, and only their epochs at 32 Hz are kept.
    model : str, torch.nn.Module class, NetClassifier or Pipeline, default="default"
        "default" learns a prior over people's responses, and is the most accurate. The name of a
        single network (such as "eegnet"), a module class or a network classifier is trained on the
        pool, behind the whitening of :func:`make_detector`. A pipeline that ends in a network is
        used as it is, at the slowest person's rate and with no whitening added; fine-tuning then
        changes only its network.
    resample : float, default=None
        The rate at which the network sees its epochs, as in :func:`make_detector`.
    device : str or torch.device, default=None
        Where the network is pretrained and fine-tuned, such as "cuda" or "auto".
    random_state : int, default=None
        Seeds a network's training and fine-tuning. None keeps your classifier's own seed.

    Returns
    -------
    PretrainedDetector

    See Also
    --------
    PretrainedDetector : What it returns.
    SelfCalibratingDecoder : Takes the same people, and needs no calibration at all.

    Examples
    --------
    >>> import skp300
    >>> people = [
    ...     skp300.simulate_speller("CAT", n_repetitions=4, sfreq=64, person=i, random_state=i)
    ...     for i in range(3)
    ... ]
    >>> user = skp300.simulate_speller("HELLO", sfreq=64, amplitude=2, person=9, random_state=9)
    >>> decoder = skp300.SpellerDecoder(skp300.pretrain(people)).fit(user[:1])
    >>> "".join(decoder.predict(user[1:]))  # after a calibration of one symbol
    'ELLO'
    """
    own = isinstance(model, Pipeline)
    head = on_device(seeded_clone(_untrained(model, resample), seed_from(random_state)), device)
    check_device(head, device)
    sfreq = getattr(pipeline_steps(head)[0], "sfreq", None)
    grid, placed, keys = place_people(people, sfreq=sfreq)
    n_people, prior = len(placed), ResponsePrior.of(placed)
    epochs, y = [X for X, _ in placed], np.concatenate([y for _, y in placed])
    del placed  # so that each person's epochs are released when they have been joined
    network = own_grid = None
    with known_target():
        if own:
            own_grid, recorded, _ = place_people(people, sfreq=sfreq, as_recorded=True)
            X = np.concatenate([X for X, _ in recorded])
            generic = head.fit(_as_stated(with_info(X, own_grid.info), own_grid), y)
        else:
            if model != "default":
                network, X = head, np.concatenate([whiten(each) for each in epochs])
                fit = Pipeline.fit if is_network(model) else _fit_with_less_decay
                fit(head, with_info(X, grid.info), y)
            X, epochs = np.concatenate(epochs), []
            levelled = make_pipeline(EpochLeveller(), *whitening())
            for step in levelled:
                _fit_transform_in_place(step, X, grid.info)
            if model == "default":
                head.fit(with_info(X, grid.info), y)
            generic = Pipeline(levelled.steps + head.steps)
    pool = Pool(n_people, grid, prior, generic, network, keys, own_grid)
    passes = FINE_TUNING_PASSES
    if is_network(last := pipeline_steps(head)[-1]):
        from ._fine_tuning import most_passes

        passes = int(min(passes, most_passes(last)))
    return PretrainedDetector(pool, max_epochs=passes, random_state=random_state)


def _fit_with_less_decay(tuned: Pipeline, X: Array, y: Array) -> None:
    """Adapt a tuned recipe's weight decay to the size of the pool, and restore it afterwards."""
    net, decay = tuned[-1], tuned[-1].optimizer__weight_decay
    net.set_params(optimizer__weight_decay=decay * min(1, WEIGHT_DECAY_FLASHES / len(y)))
    tuned.fit(X, y)
    net.set_params(optimizer__weight_decay=decay)


def _fit_transform_in_place(step: Any, X: Array, info: SignalInfo) -> None:
    """Fit a step that keeps the shape, and apply it in blocks: a pool is too large to copy."""
    step.fit(with_info(X, info))
    for block in np.array_split(X, 1 + len(X) // 1000):
        block[:] = transform_checked([step], block)


def _untrained(model: Any, resample: float | None) -> Pipeline:
    """Return the steps that are trained on the pool."""
    has_rate = isinstance(model, Pipeline) or model == "default"
    if has_rate and resample is not None:
        raise ValueError(
            "resample= is for a network's name, class or classifier. Leave it out; a pipeline can "
            "have a Resampler of its own."
        )
    if model == "default":
        return make_pipeline(StructuredLDA())
    if isinstance(model, Pipeline) and is_network(pipeline_steps(model)[-1]):
        warn_of_lost_training(model)
        return model
    names = [name for name, recipe in RECIPES.items() if recipe.is_single_network]
    if is_network(model) or is_module_class(model) or model in names:
        return make_pipeline(*recipe_of(model, resample).network_steps())
    raise ValueError(
        f"Cannot pretrain {model!r}. Choose from default, {', '.join(names)}, or give a torch "
        "module's class, a network classifier, or a pipeline that ends in one."
    )
