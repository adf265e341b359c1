"""The skorch classifier that is the base of every network."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any, Self

import numpy as np
import torch
from sklearn import config_context
from sklearn.base import BaseEstimator
from skorch import NeuralNetClassifier
from skorch.exceptions import NotInitializedError
from skorch.utils import is_dataset
from torch import Tensor
from torch.nn import functional as F
from torch.utils.data import Subset

from ..._warnings import warn
from ...data import Array, check_count, encode_labels
from ...exceptions import SignalWarning
from .._base import DetectorMixin, seed_from
from .._fit_parameters import taken_by
from .._spatial_filters import spatial_filters_of
from ._batches import (
    as_tensor,
    epochs_and_weights,
    plain_tensors,
    threads_for,
    unpack,
    with_weights,
)
from ._callbacks import (
    PATIENCE,
    check_validation,
    interruptible,
)
from ._device import available_device, move_network, resolve_device, seeded
from ._input_scale import scale_fault
from ._loop import TrainingLoop
from ._outputs import KINDS, as_logits, first_of, shape_error
from ._signatures import (
    module_defaults,
    shape_parameters,
    takes_label_smoothing,
    with_inherited_parameters,
)
from ._training import BlockSplit, has_sigmoid_outputs
from ._weights import (
    checked_weights,
    with_rare_class_repeated,
    without_weightless,
)

_DEFAULT_SPLIT = BlockSplit()
_FLASHES_TO_JUDGE_SCALE = 48  # in prediction; fewer may all lie within one artifact
_COUPLED_DECAY = torch.optim.Adam, torch.optim.Adamax, torch.optim.Adagrad, torch.optim.RMSprop
_DECOUPLED_DECAY = 0.3  # the least that a tuned recipe has
_COMPILED = "_orig_mod."  # what torch.compile puts before the name of each weight
_LAYERS_ALONG_TIME = torch.nn.Conv1d, torch.nn.Conv2d, torch.nn.RNNBase, torch.nn.MultiheadAttention


@with_inherited_parameters
class NetClassifier(DetectorMixin, TrainingLoop):
    """A skorch classifier for any torch module that maps epochs to one or two columns.

    It is the base of skp300's networks, and adds to skorch: shapes inferred in `fit`, any numeric
    dtype, ``mne.Epochs``, any two labels, input validation and `decision_function`. If the module
    has ``penalty(x)``, that is added to the training loss; if it has ``constrain()``, that is
    called after each step; if it has ``spatial_filters()``, :func:`plot_spatial_filters` draws
    them. It does not scale its input, and warns if the input is clearly unscaled.

    Parameters
    ----------
    module : torch.nn.Module class
        The network, which takes (batch, n_chans, n_times). It is built with those of ``n_chans``
        and ``n_times`` that its class takes. Set its other options as ``module__name``.
    outputs : {"auto", "logits", "probabilities", "log_probabilities"}, default="auto"
        What the module returns, alone or first in a tuple. One column is for the second class.
        "auto" runs the module with random weights, and checks the range of its output.
    criterion : torch criterion, default=torch.nn.CrossEntropyLoss
        torch's cross-entropies and squared errors get the form that they need, whatever the module
        returns. Any other gets the module's own output or, if it cannot use that, another number of
        columns or float labels.
    optimizer, lr, max_epochs, verbose, iterator_train__shuffle
        As in skorch. The defaults are AdamW, 0.002, 40, 0 and True.
    batch_size : int or "auto", default="auto"
        "auto" makes about 32 batches a pass, of 16 to 128 flashes, so that a short calibration
        still gets enough steps.
    train_split : callable or None, default=BlockSplit(0.1)
        What is held out for validation.
    patience : int or None, default=10
        With a validation set, stop after this many passes without a lower loss and keep the best
        weights. None runs all passes and keeps the last. Your own ``EarlyStopping``, or a
        ``Checkpoint`` with ``load_best``, takes its place.
    min_steps : int, default=0
        Never stop early before this many steps, for a net that starts on a plateau.
    schedule : {"constant", "cosine"}, default="constant"
        How the learning rate moves over the passes. Your own ``LRScheduler`` replaces it.
    class_weight : "balanced", "repeat", dict or None, default=None
        Weights in the loss, by label. "repeat" instead repeats the rarer class's training flashes,
        and weighs the validation loss to match.
    time_shift : float, default=0.0
        In training, move each epoch at random by up to this share of its length.
    noise : float, default=0.0
        In training, add white noise with this standard deviation.
    random_state : int or None, default=None
        Seeds weights, order, dropout and augmentation, leaving the global generators untouched.
        None draws from torch's global generator, as skorch does.
    **kwargs
        Any other parameter of :class:`skorch.NeuralNetClassifier`. `device` may also be "auto".

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
    module_ : torch.nn.Module
    outputs_ : str
        What the module returns when it predicts.
    history : skorch.history.History

    See Also
    --------
    make_detector : Gives your module the tuned preprocessing and training.
    OCLNNClassifier : One of the published networks that are built on it.
    BlockSplit : Its default validation split.

    Examples
    --------
    >>> import torch
    >>> import skp300
    >>> class Linear(torch.nn.Linear):
    ...     def __init__(self, n_chans, n_times):
    ...         super().__init__(n_chans * n_times, 1)
    ...
    ...     def forward(self, x):
    ...         return super().forward(x.flatten(1))
    >>> X, y, _ = skp300.simulate_speller("CAT", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.NetClassifier(Linear, max_epochs=2, random_state=0).fit(X, y)
    >>> net.predict_proba(X).shape
    (540, 2)
    """

    __repr__ = BaseEstimator.__repr__  # names only what was set
    initial_filters_: Array | None = None  # by which the plots tell whether anything was learned

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        with_inherited_parameters(cls)

    def __init__(
        self,
        module: Any,
        *,
        outputs: str = "auto",
        criterion: Any = torch.nn.CrossEntropyLoss,
        optimizer: Any = torch.optim.AdamW,
        lr: float = 2e-3,
        max_epochs: int = 40,
        batch_size: int | str = "auto",
        train_split: Any = _DEFAULT_SPLIT,
        patience: int | None = PATIENCE,
        min_steps: int = 0,
        schedule: str = "constant",
        class_weight: Any = None,
        time_shift: float = 0.0,
        noise: float = 0.0,
        random_state: Any = None,
        verbose: int = 0,
        iterator_train__shuffle: bool = True,
        **kwargs: Any,
    ) -> None:
        super().__init__(
            module,
            criterion=criterion,
            optimizer=optimizer,
            lr=lr,
            max_epochs=max_epochs,
            batch_size=batch_size,
            train_split=train_split,
            verbose=verbose,
            **kwargs,
        )
        self.outputs = outputs
        self.patience = patience
        self.min_steps = min_steps
        self.schedule = schedule
        self.class_weight = class_weight
        self.time_shift = time_shift
        self.noise = noise
        self.random_state = random_state
        self.iterator_train__shuffle = iterator_train__shuffle

    def fit(self, X: Any, y: Any, **fit_params: Any) -> Self:
        """Build a fresh module for the shape of `X`, unless `warm_start` is set, and train it.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            The epochs, in time order. A 2-D array counts as one sample for each channel.
        y : array-like of shape (n_flashes,)
            Any two labels.
        **fit_params
            ``sample_weight`` weighs each flash's part in the loss, and ``groups`` go to
            `train_split`. Any other goes to the module's ``forward``, if that takes it.

        Returns
        -------
        self
        """
        self.check_training_readiness()
        if not self.warm_start:
            self.initialized_ = False
        return self.partial_fit(X, y, **fit_params)

    def partial_fit(self, X: Any, y: Any = None, classes: Any = None, **fit_params: Any) -> Self:
        """Train for `max_epochs` more passes, from the current weights.

        Parameters
        ----------
        X : array-like of shape (n_flashes, n_channels, n_times) or mne.Epochs
            The epochs.
        y : array-like of shape (n_flashes,), default=None
            Their labels.
        classes : array-like of shape (2,), default=None
            Both labels, where the first call's `y` holds only one.
        **fit_params
            As in `fit`.

        Returns
        -------
        self
        """
        self.check_training_readiness()
        if is_dataset(X):
            X, y = unpack(X, y)
        fresh = not (self.initialized_ and hasattr(self, "classes_inferred_"))
        self._check_settings()
        X = self._learn_input(X) if fresh else self._check_input(X)
        if fresh:
            known = classes if self.classes is None else self.classes
            labels = encode_labels(y, len(X)) if known is None else encode_labels(known, len(known))
            self.classes_inferred_ = labels[0]
            self.seed_ = seed_from(self.random_state)
        y = self._encode(y, len(X))
        weights = fit_params.pop("sample_weight", None)
        weights = None if weights is None else checked_weights(weights, y)
        if fit_params.get("groups") is not None and len(fit_params["groups"]) != len(y):
            raise ValueError(f"groups must name a group for each of the {len(y)} flashes.")
        self._check_scale(X, training=True)
        if not self.initialized_:
            self.initialize()
            if isinstance(self.module, type):  # an instance may have been trained before
                with suppress(Exception):  # a lazy module has none yet, and only plots need them
                    self.initial_filters_ = spatial_filters_of(self)
        inputs = with_weights(as_tensor(X), None if weights is None else torch.from_numpy(weights))
        seed = None if self.seed_ is None else self.seed_ + 1 + len(self.history)
        with (
            interruptible(),
            seeded(seed, self.device),
            threads_for(self.module_, X[:128].size),
            config_context(enable_metadata_routing=False),  # signatures decide from here on
        ):
            try:
                super().partial_fit(inputs, y, **fit_params)
            except ValueError:  # a setting or the module was refused
                self.initialized_ = not fresh
                raise
            self._output_format(as_tensor(X[:16]), fit_params={})  # if there was no pass
        if not all(p.is_meta or p.isfinite().all() for p in self.module_.parameters()):
            self.initialized_ = False
            raise ValueError(
                "Training diverged: the weights are no longer finite. Scale the input (put "
                "ChannelScaler first, or use make_detector) or lower lr."
            )
        return self

    def predict_proba(self, X: Any) -> Array:
        """Return each class's probability, or what a `predict_nonlinearity` makes of the logits."""
        if self.predict_nonlinearity != "auto":
            return NeuralNetClassifier.predict_proba(self, X)
        return super().predict_proba(X)

    @property
    def outputs_(self) -> str:
        """What the module returns when it predicts."""
        if self.output_format_ is None:
            raise AttributeError("outputs_ is known once the module has been run. Call fit first.")
        return self.output_format_.evaluation

    def _score(self, X: Any) -> Array:
        scores = torch.cat([first_of(batch) for batch in self.forward_iter(X, device="cpu")])
        assert self.output_format_ is not None
        logits = as_logits(scores.detach().double(), self.output_format_.training)
        if has_sigmoid_outputs(self):
            logits = F.logsigmoid(logits)  # the two sigmoids, normalised to sum to one
        return (logits[:, 1] - logits[:, 0]).numpy()

    def _uses_time(self, shape: tuple[int, ...]) -> bool:
        """Check whether the module for epochs of this shape has a layer that works along time."""
        try:
            with seeded(0, "cpu"):
                module = self._new_module(shape)
        except Exception:  # fit will say why, if it fails for the shape that reaches it
            return False
        return any(isinstance(layer, _LAYERS_ALONG_TIME) for layer in module.modules())

    def _check_scale(self, X: Array, training: bool) -> None:
        """Warn of unscaled training data, or else of enough unscaled new flashes to be sure."""
        if not training and (len(X) < _FLASHES_TO_JUDGE_SCALE or vars(self).get("unscaled_")):
            return
        fault = scale_fault(X)
        if training:
            self.unscaled_ = fault is not None
        if fault:
            warn(
                f"The input of {type(self).__name__} is not scaled: {fault}, and a network needs "
                "values of about unit size around 0. Put ChannelScaler first or use "
                "make_detector, and keep the units the same as in fit.",
                SignalWarning,
            )

    def _check_settings(self) -> None:
        check_count(self.max_epochs, "max_epochs", 0)
        if self.patience is not None:
            check_count(self.patience, "patience")
        if self.outputs not in ("auto", *KINDS):
            raise ValueError(f"outputs must be 'auto' or one of {KINDS}, not {self.outputs!r}.")
        if self.batch_size not in ("auto", -1):
            check_count(self.batch_size, "batch_size")
        decay = self.get_params_for("optimizer").get("weight_decay", 0)
        if self.optimizer in _COUPLED_DECAY and decay >= _DECOUPLED_DECAY:
            warn(
                f"optimizer__weight_decay={decay:g} suits AdamW, as in the tuned recipes, but "
                f"{self.optimizer.__name__} adds it to the gradient and will learn little. Set it "
                "to about 0.001, or use AdamW."
            )
        if self.schedule not in ("constant", "cosine"):
            raise ValueError(f"schedule must be 'constant' or 'cosine', not {self.schedule!r}.")
        if not (0 <= self.time_shift < 1 and self.noise >= 0):
            raise ValueError("time_shift must be from 0 to below 1, and noise at least 0.")

    def _encode(self, y: Any, n_flashes: int) -> Array:
        y = np.ravel(np.asarray(y))
        if len(y) != n_flashes or not np.isin(y, self.classes_).all():
            raise ValueError(f"Give each of the {n_flashes} flashes a label of {self.classes_}.")
        return (y == self.classes_[1]).astype(np.int64)

    # What follows are skorch's own extension points.

    @property
    def classes_(self) -> Array:
        """The two labels, sorted."""
        if "classes_inferred_" in vars(self):
            return self.classes_inferred_
        self.check_is_fitted()  # by initialize and load_params, then, so no labels were seen
        return np.unique([0, 1] if self.classes is None else self.classes)

    def get_params(self, deep: bool = True, **kwargs: Any) -> dict[str, Any]:
        """Return the parameters; with `deep`, also each ``module__*`` that is at its default."""
        params = super().get_params(deep=deep, **kwargs)
        params = {name: value for name, value in params.items() if not name.startswith("_")}
        return {**module_defaults(self.module), **params} if deep else params

    def set_params(self, **params: Any) -> Self:
        """Set parameters as skorch does, and keep optimiser settings for the next `fit` too.

        A setting for the whole optimiser leaves each group of weights as a new `fit` would make
        it, where skorch would give them all the same value. A new `device` moves a fitted net.
        """
        if "callbacks" in params and not (self.initialized_ or hasattr(self, "callbacks_")):
            self.callbacks = params.pop("callbacks")  # checked in fit, as scikit-learn asks
        if "device" in params and self.initialized_:
            move_network(self, resolve_device(params.pop("device")))
            self._allow_any_pickler()
        if "criterion" in params and not takes_label_smoothing(params["criterion"]):
            self.__dict__.pop("criterion__label_smoothing", None)  # which a tuned recipe has set
        if "outputs" in params and self.initialized_:
            self.output_format_ = None
        shared = {
            name: params.pop(name)
            for name in list(params)
            if name == "lr" or (name.startswith("optimizer__") and name.count("__") == 1)
        }
        if shared:
            super().set_params(**shared)
            for name, value in shared.items():
                setattr(self, name, value)
            self._restore_groups([name.removeprefix("optimizer__") for name in shared])
        with seeded(getattr(self, "seed_", None) if self.initialized_ else None, self.device):
            return super().set_params(**params)

    def _restore_groups(self, settings: list[str]) -> None:
        if not self.initialized_:
            return
        (fresh, *_), _ = self.get_params_for_optimizer("optimizer", self.get_all_learnable_params())
        by_weight = {id(weight): group for group in fresh for weight in group["params"]}
        for group in self.optimizer_.param_groups:
            own = by_weight.get(id(group["params"][0]), {})
            group.update({name: own[name] for name in settings if name in own})

    def initialize(self) -> Self:
        """Build module, criterion, optimiser and callbacks from the seed."""
        self.device: Any = available_device(self.device)
        with seeded(getattr(self, "seed_", None), self.device):
            super().initialize()
        self._allow_any_pickler()
        return self

    def _allow_any_pickler(self) -> None:
        """Stop skorch from pickling the parts of a net on the CPU by itself.

        It does that so that a net from a GPU loads without one. But its plain pickle fails on a
        lambda, and on a class from a notebook that goes to another process.
        """
        on_cpu = torch.device(self.device or "cpu").type == "cpu"
        parts = [*self._modules, *self._criteria, *self._optimizers]
        self.cuda_dependent_attributes_ = [] if on_cpu else [f"{name}_" for name in parts]

    def initialize_module(self) -> Self:
        """Build the module for the shape seen in `fit`."""
        shape = (self.n_features_in_, self.n_times_in_) if hasattr(self, "info_") else None
        self.module_ = self._new_module(shape)
        self.output_format_ = self.initial_filters_ = None
        return self

    def _new_module(self, shape: tuple[int, ...] | None) -> Any:
        kwargs = self.get_params_for("module")
        if isinstance(self.module, torch.nn.Module) and not kwargs:
            return self.module
        names = shape_parameters(self.module)
        if shape is None:
            if isinstance(self.module, type) and not set(names) <= kwargs.keys():
                raise ValueError(
                    "The shape is unknown: call fit, or set module__n_chans and module__n_times."
                )
            return self.initialized_instance(self.module, kwargs)
        for name, size in zip(("n_chans", "n_times"), shape, strict=True):
            if name in names and kwargs.setdefault(name, size) != size:
                raise ValueError(f"module__{name} contradicts the data's {size}; leave it out.")
        try:
            return self.initialized_instance(self.module, kwargs)
        except (RuntimeError, ValueError, AssertionError, ArithmeticError) as error:
            if self.module.__module__.startswith("skp300."):  # these take any length
                raise
            raise shape_error(self.module, shape, error) from error

    def get_all_learnable_params(self) -> Iterator[tuple[str, Any]]:
        """Yield the weights under their own names, so that patterns match with `compile` too."""
        prefix = ""
        if self.compile:
            patterns = [getattr(callback, "patterns", None) for _, callback in self.callbacks_]
            patterns.append(self.get_params_for("optimizer").get("param_groups"))
            prefix = "" if _COMPILED in repr(patterns) else _COMPILED
        for name, weight in super().get_all_learnable_params():
            yield name.removeprefix(prefix), weight

    def trim_for_prediction(self) -> None:
        """Drop what only training needs, but not what the criterion says of the outputs."""
        self.check_is_fitted()
        self.sigmoid_outputs_: bool = has_sigmoid_outputs(self)
        super().trim_for_prediction()

    def check_data(self, X: Any, y: Any = None) -> None:
        """Do nothing: `partial_fit` has validated the data."""

    def check_is_fitted(self, attributes: Any = None, *args: Any, **kwargs: Any) -> None:
        """Raise skorch's NotFittedError unless the net is ready."""
        if not self.initialized_:
            raise NotInitializedError(
                f"This {type(self).__name__} is not fitted yet. Call fit first."
            )

    def get_split_datasets(self, X: Any, y: Any = None, **fit_params: Any) -> tuple[Any, Any]:
        """Split, prepare a validation set that the user brought, and repeat targets if asked."""
        for_split = taken_by(self.train_split, fit_params) if self.train_split else {}
        train, valid = super().get_split_datasets(X, y, **for_split)
        if (weights := epochs_and_weights(X)[1]) is not None:
            train = without_weightless(train, weights.numpy())
            if train is None:
                raise ValueError("sample_weight is zero for all training flashes.")
            if isinstance(valid, Subset) and valid.dataset is train.dataset:
                valid = without_weightless(valid, weights.numpy())
        if valid is not None and plain_tensors(valid) is None and not isinstance(valid, Subset):
            X_valid, y_valid = unpack(valid)
            checked = as_tensor(self._check_input(X_valid))
            valid = self.get_dataset(checked, self._encode(y_valid, len(checked)))
        if valid is None:
            check_validation(self)
        self._prepare_loss(y, None if weights is None else weights.numpy())
        return with_rare_class_repeated(train, y) if self.class_weight == "repeat" else train, valid

    def forward_iter(self, X: Any, training: bool = False, device: Any = "cpu") -> Any:
        """Validate `X` and yield the module's output for each batch."""
        self.check_is_fitted()
        if not is_dataset(X):
            X = epochs_and_weights(X)[0]  # a scoring callback passes on the training input
            X = X.cpu().numpy() if isinstance(X, Tensor) else X
            X = self._check_input(X) if hasattr(self, "info_") else np.asarray(X)
            self._check_scale(np.atleast_3d(X), training=False)
            X = as_tensor(X)
        with threads_for(self.module_, X[:128].numel() if isinstance(X, Tensor) else 0):
            return iter(list(super().forward_iter(X, training=training, device=device)))

    def get_params_for_optimizer(self, prefix: str, named_parameters: Any) -> tuple[Any, Any]:
        """Use the fused form of Adam. That of SGD fails when a layer is unfrozen."""
        args, kwargs = super().get_params_for_optimizer(prefix, named_parameters)
        usual = self.optimizer in (torch.optim.Adam, torch.optim.AdamW)
        fusable = torch.device(self.device or "cpu").type in ("cpu", "cuda") and all(
            weight.is_floating_point() for group in args[0] for weight in group["params"]
        )
        if usual and fusable and not kwargs.keys() & {"foreach", "differentiable"}:
            kwargs.setdefault("fused", True)
        return args, kwargs
