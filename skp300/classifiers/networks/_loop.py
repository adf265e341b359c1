"""What NetClassifier changes inside skorch's loop: batches, outputs, the loss and callbacks."""

from __future__ import annotations

import copy
import inspect
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import partial
from typing import Any, Self

import numpy as np
from skorch import NeuralNetClassifier
from skorch.callbacks import ProgressBar
from skorch.callbacks.scoring import ScoringBase
from skorch.utils import to_tensor
from torch import Tensor
from torch.utils.data import DataLoader

from ..._warnings import warn
from ...data import Array
from ...exceptions import GuessWarning
from .._fit_parameters import refuse_fit_parameters, taken_by
from ._batches import (
    WholeBatches,
    epochs_and_weights,
    plain_tensors,
    with_weights,
)
from ._callbacks import (
    CallbackStop,
    CosineSchedule,
    KeepBest,
    UserInterrupt,
)
from ._loss import Form, find_form, loss_of, prefers_right
from ._outputs import OutputFormat, find_format, uncompiled
from ._training import augment
from ._weights import (
    class_weights,
    weigh_classes,
)


class TrainingLoop(NeuralNetClassifier):
    """The overrides that run for each pass or batch. Their settings are those of the subclass."""

    output_format_: OutputFormat | None = None  # until the module has been run
    loss_form_: Form | None = None

    def get_iterator(self, dataset: Any, training: bool = False) -> Any:
        """Index whole batches, unless the user's dataset or loader options need a DataLoader."""
        name = "iterator_train" if training else "iterator_valid"
        loader, kwargs = getattr(self, name), self.get_params_for(name)
        kwargs["batch_size"] = self._batch_size(dataset, training)
        if kwargs.get("sampler") is not None:  # which sets the order itself
            kwargs.pop("shuffle", None)
        tensors = plain_tensors(dataset)
        if not (loader is DataLoader and tensors and kwargs.keys() <= {"batch_size", "shuffle"}):
            return loader(dataset, **kwargs)
        batches = WholeBatches(*tensors, **kwargs)
        return batches if batches.y is None else batches.kept_on(self.device)

    def _batch_size(self, dataset: Any, training: bool) -> int:
        name = "iterator_train__batch_size" if training else "iterator_valid__batch_size"
        size: Any = getattr(self, name, self.batch_size)
        if size == "auto":
            return min(max(len(dataset) // 32, 16), 128) if training else 256
        return len(dataset) if size == -1 else int(size)

    def run_single_epoch(self, *args: Any, **kwargs: Any) -> None:
        """Run a pass, without the fit parameters that were meant for the split alone."""
        named = inspect.signature(self.train_split).parameters if self.train_split else ()
        for_split = {name: kwargs.pop(name) for name in {"groups", *named} & kwargs.keys()}
        kwargs |= taken_by(uncompiled(self.module_).forward, for_split)
        try:
            super().run_single_epoch(*args, **kwargs)
        except CallbackStop:
            raise
        except KeyboardInterrupt:  # only a callback may end training early
            raise UserInterrupt from None

    def _output_format(self, x: Tensor, fit_params: dict[str, Any]) -> OutputFormat:
        if self.output_format_ is None:
            own = isinstance(self.module, type) and self.module.__module__.startswith("skp300.")
            self.output_format_ = (
                OutputFormat()
                if own and self.outputs == "auto"
                else find_format(
                    uncompiled(self.module_), to_tensor(x, self.device), self.outputs, fit_params
                )
            )
        return self.output_format_

    def infer(self, x: Any, **fit_params: Any) -> Any:
        """Run the module. A single column of scores becomes the second of two."""
        if fit_params:
            taken = taken_by(uncompiled(self.module_).forward, fit_params)
            refuse_fit_parameters(self, fit_params.keys() - taken.keys())
        x = to_tensor(epochs_and_weights(x)[0], self.device).float()
        output = self._output_format(x, fit_params)
        return output.standardise(self.module_(x, **fit_params), len(x), self.module_.training)

    def _prepare_loss(self, y: Array, weights: Array | None) -> None:
        """Put the class weights into the criterion, or keep them to weigh each flash by."""

        def on_device(values: Any) -> Tensor | None:
            return None if values is None else to_tensor(values.astype(np.float32), self.device)

        by_class = on_device(class_weights(self.class_weight, self.classes_, y, weights))
        if by_class is not None and uncompiled(self.criterion_) is self.criterion:
            self.criterion_: Any = self.torch_compile(copy.copy(self.criterion), name="criterion")
        for_training = for_validation = weigh_classes(uncompiled(self.criterion_), by_class)
        if self.class_weight == "repeat" and hasattr(self.criterion_, "reduction"):
            # Unweighted, the validation loss would be best for a net that always says no.
            for_validation = on_device(len(y) / 2 / np.bincount(y, minlength=2).clip(1))
        self.label_weights_ = {True: for_training, False: for_validation}
        self.loss_form_ = None

    def get_loss(self, y_pred: Any, y_true: Any, X: Any = None, training: bool = False) -> Any:
        """Return the criterion's weighted loss, and add the module's penalty in training."""
        X, weights = epochs_and_weights(X)
        weights = None if weights is None else to_tensor(weights, self.device)
        y, output = to_tensor(y_true, self.device), self.output_format_ or OutputFormat()
        if (by_label := getattr(self, "label_weights_", {}).get(training)) is not None:
            weights = by_label[y] if weights is None else weights * by_label[y]
        if self.loss_form_ is None:
            self.loss_form_ = find_form(self.criterion_, y_pred, output)
        loss = loss_of(self.criterion_, self.loss_form_, y_pred, y, output, weights)
        if training and callable(getattr(self.module_, "penalty", None)):
            loss = loss + self.module_.penalty(to_tensor(X, self.device))
        return loss

    def train_step(self, batch: Any, **fit_params: Any) -> Any:
        """Augment the batch, take a step, and enforce the module's constraints."""
        X, weights = epochs_and_weights(batch[0])
        X = augment(to_tensor(X, self.device), round(self.time_shift * X.shape[2]), self.noise)
        step = super().train_step((with_weights(X, weights), batch[1]), **fit_params)
        if type(self).get_loss is not TrainingLoop.get_loss and self._is_first_step():
            self._check_own_loss(step["y_pred"], X)
        if callable(getattr(self.module_, "constrain", None)):
            self.module_.constrain()
        return step

    def _is_first_step(self) -> bool:
        return len(self.history) == 1 and len(self.history[0]["batches"]) == 1

    def _check_own_loss(self, y_pred: Any, X: Tensor) -> None:
        """Warn of a subclass's `get_loss` that takes the first of two columns for the module's."""
        output = self.output_format_
        if output is None or output.n_columns != 1 or len(X) < 2:
            return
        if not prefers_right(partial(self.get_loss, X=X, training=True), y_pred, output):
            warn(
                f"{type(self).__name__}.get_loss is not lower for correct predictions than for "
                "wrong ones. It gets the module's one column as the second of two: use y_pred[:, "
                "1].",
                GuessWarning,
            )

    def get_default_callbacks(self) -> list[Any]:
        """Add the callback behind `schedule` to skorch's."""
        return [*super().get_default_callbacks(), ("cosine_schedule", CosineSchedule())]

    def initialize_callbacks(self) -> Self:
        """Add the callback behind `patience`, last, so that all others see the final pass."""
        super().initialize_callbacks()
        self.callbacks_.append(("keep_best", KeepBest()))
        return self

    def notify(self, method_name: str, **cb_kwargs: Any) -> None:
        """Call the callbacks, each with the net as it expects to find it."""
        getattr(self, method_name)(self, **cb_kwargs)
        for _, callback in self.callbacks_:
            with self._as_expected_by(callback, cb_kwargs):
                try:
                    getattr(callback, method_name)(self, **cb_kwargs)
                except KeyboardInterrupt:
                    raise CallbackStop from None

    def _as_expected_by(self, callback: Any, given: dict[str, Any]) -> AbstractContextManager[None]:
        if isinstance(callback, ScoringBase):  # it gets the batches' labels, so predict those too
            return self._temporarily(classes_inferred_=np.array([0, 1]))
        if isinstance(callback, ProgressBar) and "dataset_train" in given:  # it counts the batches
            return self._temporarily(
                iterator_train__batch_size=self._batch_size(given["dataset_train"], True),
                iterator_valid__batch_size=self._batch_size(given["dataset_valid"] or (), False),
            )
        return nullcontext()

    @contextmanager
    def _temporarily(self, **attributes: Any) -> Iterator[None]:
        own: Any = vars(self)
        before = {name: own[name] for name in attributes.keys() & own.keys()}
        own.update(attributes)
        try:
            yield
        finally:
            for name in attributes:
                del own[name]
            own.update(before)
