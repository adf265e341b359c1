"""The callbacks behind `patience` and `schedule`, and how they interact with the user's own."""

from __future__ import annotations

import copy
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from skorch.callbacks import Callback, EarlyStopping, LRScheduler
from torch import Tensor

from ..._warnings import warn

PATIENCE = 10
_NO_VALIDATION = "Set train_split=skp300.BlockSplit(0.2) to hold out a fifth of the flashes"


class UserInterrupt(BaseException):
    """Carries Ctrl-C past skorch, which would continue as if training had finished."""


class CallbackStop(KeyboardInterrupt):
    """A callback's request to end training, which skorch expects as a ``KeyboardInterrupt``."""


@contextmanager
def interruptible() -> Iterator[None]:
    """Let Ctrl-C through, wherever it occurs, so that no half-trained net is returned."""
    previous: Any = signal.getsignal(signal.SIGINT)
    handles = callable(previous) and threading.current_thread() is threading.main_thread()
    pressed = False

    def handler(number: int, frame: Any) -> None:
        nonlocal pressed
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            pressed = True  # in case the exception is swallowed, as it is in a finaliser
            raise UserInterrupt from None

    try:
        try:
            if handles:
                signal.signal(signal.SIGINT, handler)
            yield
        finally:
            if handles:
                signal.signal(signal.SIGINT, previous)
    except UserInterrupt:
        pressed = True
    if pressed:
        raise KeyboardInterrupt


def check_validation(net: Any) -> None:
    """Name the settings that need the validation set which `net` does not have."""
    for _, callback in net.callbacks_:
        if isinstance(callback, EarlyStopping) and str(callback.monitor).startswith("valid_"):
            cause = "a class is too rare to split" if net.train_split else "train_split is None"
            raise ValueError(
                f"EarlyStopping monitors {callback.monitor!r}, but there is no validation set: "
                f"{cause}. {_NO_VALIDATION}, or monitor 'train_loss'."
            )
    if not net.train_split and net.patience not in (None, PATIENCE):
        warn(
            f"patience={net.patience} has no effect, because there is no validation set. "
            f"{_NO_VALIDATION}, or set patience=None."
        )


class KeepBest(Callback):
    """Stops after `patience` passes without a lower validation loss, and restores the best."""

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        """Forget earlier calls, and defer to a user's callback that does the same."""
        self.best_loss_, self.misses_, self.steps_ = math.inf, 0, 0
        self.weights_: dict[str, Tensor] | None = None
        self.active_ = net.patience is not None and not any(
            isinstance(c, EarlyStopping) or getattr(c, "load_best", 0) for _, c in net.callbacks_
        )

    def on_epoch_end(self, net: Any, **kwargs: Any) -> None:
        """Keep the weights if they are the best so far, or count a miss."""
        loss = net.history[-1].get("valid_loss")
        if loss is None or not self.active_:
            return
        self.misses_ += 1
        self.steps_ += net.history[-1]["train_batch_count"]
        if loss < self.best_loss_:
            self.best_loss_, self.misses_ = loss, 0
            self.weights_ = copy.deepcopy(net.module_.state_dict())
        if self.misses_ >= net.patience and self.steps_ >= net.min_steps:
            raise KeyboardInterrupt  # how a skorch callback ends training

    def on_train_end(self, net: Any, **kwargs: Any) -> None:
        """Go back to the best weights."""
        if self.weights_ is not None:
            net.module_.load_state_dict(self.weights_)
        self.weights_ = None


class CosineSchedule(Callback):
    """Lowers the learning rates along half a cosine over each call's passes.

    It is disabled by an ``LRScheduler``, and by anything else that sets a rate.
    """

    def initialize(self) -> CosineSchedule:
        """Start with no rates set."""
        self.base_rates_: list[float] = []
        self.set_rates_: list[float] | None = None
        return self

    def on_train_begin(self, net: Any, **kwargs: Any) -> None:
        """Undo what an interrupted call has left."""
        self.on_train_end(net)
        scheduled = any(isinstance(callback, LRScheduler) for _, callback in net.callbacks_)
        self.passes_ = 0 if net.schedule == "cosine" and not scheduled else None

    def on_epoch_begin(self, net: Any, **kwargs: Any) -> None:
        """Set this pass's rates."""
        if self.passes_ is None:
            return
        if self.passes_ == 0:  # only now, since a callback may have replaced the optimiser
            self.base_rates_ = self.set_rates_ = _rates(net)
        self._scale(net, (1 + math.cos(math.pi * self.passes_ / net.max_epochs)) / 2)
        self.passes_ += 1

    def on_train_end(self, net: Any, **kwargs: Any) -> None:
        """Put the rates back, for ``partial_fit``."""
        self._scale(net, 1)
        self.set_rates_ = None

    def _scale(self, net: Any, factor: float) -> None:
        if _rates(net) != self.set_rates_:
            self.set_rates_ = None
            return
        self.set_rates_ = [rate * factor for rate in self.base_rates_]
        for group, rate in zip(net.optimizer_.param_groups, self.set_rates_, strict=True):
            group["lr"] = rate


def _rates(net: Any) -> list[float]:
    return [group["lr"] for group in net.optimizer_.param_groups]
