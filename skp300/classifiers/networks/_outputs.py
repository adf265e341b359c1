"""What a module's output holds: logits, probabilities or log-probabilities."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import torch
from torch import Tensor
from torch.func import functional_call
from torch.nn import functional as F

from ._device import seeded

KINDS = ("logits", "probabilities", "log_probabilities")
EPSILON = torch.finfo(torch.float32).eps  # skorch adds the same before it takes the logarithm
_TRIALS = 24  # sets of random weights: with each, logits leave a bounded range more often than not
_TOLERANCE = 1e-3  # modules often add a small constant before a logarithm


@dataclass(frozen=True)
class OutputFormat:
    """The kind of a module's output in each mode, since some apply a softmax only to predict."""

    training: str = "logits"
    evaluation: str = "logits"
    n_columns: int = 2

    def standardise(self, output: Any, n_flashes: int, training: bool) -> Any:
        """Return the output with its scores in two columns, of their kind in training."""
        kind = self.training if training else self.evaluation
        scores = _two_columns(columns_of(output, n_flashes), kind)
        if kind != self.training:
            scores = from_logits(as_logits(scores, kind), self.training)
        return (scores, *output[1:]) if isinstance(output, tuple | list) else scores


def uncompiled(module: Any) -> Any:
    """Return the module behind ``torch.compile``."""
    return getattr(module, "_orig_mod", module)


def first_of(output: Any) -> Any:
    """Return the scores of a module that may return more, in a tuple."""
    return output[0] if isinstance(output, tuple | list) else output


def columns_of(output: Any, n_flashes: int) -> Tensor:
    """Return a module's scores as (flashes, 1 or 2), or refuse them."""
    scores = first_of(output)
    if not isinstance(scores, Tensor):
        raise ValueError(
            f"The module returns a {type(scores).__name__}. Return a tensor of scores, alone or "
            "first in a tuple."
        )
    if scores.ndim == 2 and scores.shape[0] == n_flashes and 1 <= scores.shape[1] <= 2:
        return scores
    has_batch_axis = n_flashes == 1 or scores.shape[:1] == (n_flashes,)  # squeeze() may drop it
    if not has_batch_axis or scores.numel() not in (n_flashes, 2 * n_flashes):
        raise ValueError(
            f"The module's output has shape {tuple(scores.shape)} for {n_flashes} flashes. A "
            "detector needs one or two columns for each flash: give the last layer 1 or 2 outputs."
        )
    return scores.reshape(n_flashes, -1)


def _two_columns(scores: Tensor, kind: str) -> Tensor:
    if scores.shape[1] == 2:
        return scores
    if kind == "logits":
        return F.pad(scores, (1, 0))
    other = 1 - scores if kind == "probabilities" else _log(-torch.expm1(scores))
    return torch.cat([other, scores], 1)


def _log(probabilities: Tensor) -> Tensor:
    return torch.log(probabilities.clamp(min=0) + EPSILON)


def as_logits(scores: Tensor, kind: str) -> Tensor:
    """Turn two columns into logits. Log-probabilities are logits already."""
    return _log(scores) if kind == "probabilities" else scores


def from_logits(logits: Tensor, kind: str) -> Tensor:
    """Turn two columns of logits into scores of this kind."""
    if kind == "logits":
        return logits
    return logits.softmax(1) if kind == "probabilities" else logits.log_softmax(1)


def find_format(module: Any, x: Tensor, stated: str, arguments: dict[str, Any]) -> OutputFormat:
    """Work out what `module` returns, or check what the user `stated`. It is left unchanged."""
    x = x if arguments else x[torch.arange(16, device=x.device) % len(x)]
    modes = [(layer, layer.training) for layer in module.modules()]
    kinds = []
    try:
        with torch.no_grad():
            if any(map(torch.nn.parameter.is_lazy, module.parameters())):
                _run(module.eval(), None, x, arguments)  # which gives lazy layers their weights
            for training in (True, False):
                module.train(training)
                with seeded(0, x.device):
                    own = columns_of(_run(module, {}, x, arguments), len(x))
                    kinds.append(_kind(own, _with_random_weights(module, x, arguments), stated))
    finally:
        for layer, training in modes:
            layer.training = training
    return OutputFormat(kinds[0], kinds[1], own.shape[1])


def _run(module: Any, weights: Any, x: Tensor, arguments: dict[str, Any]) -> Any:
    """Call the module on copies of its tensors, with `weights` in the place of some."""
    try:
        if weights is None:
            return module(x, **arguments)
        tensors = [*module.named_parameters(), *module.named_buffers()]
        copies = {name: tensor.clone() for name, tensor in tensors if name not in weights}
        return functional_call(module, copies | weights, (x.clone(),), arguments)
    except (RuntimeError, ValueError, AssertionError, IndexError) as error:
        raise shape_error(type(module), x.shape[1:], error) from error


def shape_error(kind: Any, shape: Any, error: Exception) -> ValueError:
    """Make the error for a module that fails on epochs of this shape."""
    name = getattr(getattr(kind, "func", kind), "__name__", "The module")
    return ValueError(
        f"{name} fails on epochs of {shape[0]} channels and {shape[1]} samples, with "
        f"{type(error).__name__}: {str(error).rstrip('.')}. If it needs another length, set the "
        f"rate with resample=, as in make_detector({name}, resample=128), or put a Resampler "
        "before it."
    )


def _with_random_weights(module: Any, x: Tensor, arguments: dict[str, Any]) -> Iterator[Tensor]:
    """Yield the scores under large random weights.

    An untrained network's logits may all lie between 0 and 1. Only a true probability stays there
    whatever the weights are, however its last step is written.
    """
    for _ in range(_TRIALS):
        weights = {
            name: 3 * torch.randn_like(weight) / max(1, weight.shape[1:].numel()) ** 0.5
            for name, weight in module.named_parameters()
            if weight.is_floating_point()
        }
        with suppress(ValueError):  # some layers cannot take any weights
            yield columns_of(_run(module, weights, x, arguments), len(x))


def _kind(own: Tensor, trials: Iterator[Tensor], stated: str) -> str:
    if own.is_meta or type(own) is not Tensor:  # there are no values to look at
        return "logits" if stated == "auto" else stated
    possible = _bounded_kinds(own)
    if stated != "auto":
        if stated not in {"logits", *possible}:
            raise ValueError(
                f"outputs={stated!r}, but the module returns values from {own.min():.3g} to "
                f"{own.max():.3g}, which is outside that range. Correct outputs=, or leave it at "
                "'auto'."
            )
        return stated
    while possible and (scores := next(trials, None)) is not None:
        possible &= _bounded_kinds(scores)
        if scores.shape[1] == 2 and (scores.logsumexp(1).abs() > _TOLERANCE).any():
            possible.discard("log_probabilities")
    return possible.pop() if len(possible) == 1 else "logits"


def _bounded_kinds(scores: Tensor) -> set[str]:
    """Return the kinds, besides logits, within whose range the scores lie."""
    outside = {
        "probabilities": (scores < -_TOLERANCE) | (scores > 1 + _TOLERANCE),
        "log_probabilities": scores > _TOLERANCE,
    }
    return {kind for kind, where in outside.items() if not where.any()}
