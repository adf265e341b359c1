"""A network's loss: each criterion gets the form of output that it takes, and any weights."""

from __future__ import annotations

import copy
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._outputs import OutputFormat, as_logits, first_of, from_logits, uncompiled

Form = tuple[str, bool]  # the name of a form of scores, and whether the rest of a tuple follows

# These compare each probability with a target of the same shape.
ELEMENTWISE = nn.BCELoss, nn.MSELoss, nn.L1Loss, nn.SmoothL1Loss, nn.HuberLoss


def _probabilities(scores: Tensor, y: Tensor, output: OutputFormat) -> tuple[Tensor, Tensor]:
    if output.training != "probabilities":
        return scores.softmax(1)[:, 1], y.float()
    return (scores, F.one_hot(y, 2).float()) if output.n_columns == 2 else (scores[:, 1], y.float())


def _logit(scores: Tensor, y: Tensor, output: OutputFormat) -> tuple[Tensor, Tensor]:
    logits = as_logits(scores, output.training)
    return logits[:, 1] - logits[:, 0], y.float()


def _one_value(scores: Tensor, output: OutputFormat) -> Tensor:
    return scores[:, 1] - scores[:, 0] if output.training == "logits" else scores[:, 1]


# The arguments of a criterion, from two columns of scores, the labels and the module's format.
_FORMS: dict[str, Callable[[Tensor, Tensor, OutputFormat], tuple[Tensor, Tensor]]] = {
    "logits": lambda scores, y, output: (as_logits(scores, output.training), y),
    "log_softmax": lambda scores, y, output: (as_logits(scores, output.training).log_softmax(1), y),
    "logit": _logit,
    "probabilities": _probabilities,
    "two columns": lambda scores, y, _: (scores, y),
    "column": lambda scores, y, output: (_one_value(scores, output)[:, None], y),
    "vector": lambda scores, y, output: (_one_value(scores, output), y),
    "column, floats": lambda scores, y, output: (_one_value(scores, output)[:, None], y.float()),
    "vector, floats": lambda scores, y, output: (_one_value(scores, output), y.float()),
    "columns of floats": lambda s, y, output: (_one_value(s, output)[:, None], y.float()[:, None]),
}
_FLOAT_FORMS = ["column, floats", "vector, floats", "columns of floats"]
_FORM_OF = {
    nn.CrossEntropyLoss: "logits",
    nn.NLLLoss: "log_softmax",
    nn.BCEWithLogitsLoss: "logit",
    **dict.fromkeys(ELEMENTWISE, "probabilities"),
}


def find_form(criterion: Any, y_pred: Any, output: OutputFormat) -> Form:
    """Find the form of output that `criterion` takes: for the user's own, by trial.

    A loss that indexes or broadcasts may accept the wrong form, so it must also prefer right
    predictions to wrong ones.
    """
    criterion = uncompiled(criterion)
    names = [name for kind, name in _FORM_OF.items() if isinstance(criterion, kind)]
    if type(criterion) in _FORM_OF:
        return names[0], False
    if not names:
        names = ["column", "vector"]
        names.insert(2 if output.n_columns == 1 else 0, "two columns")
        names += _FLOAT_FORMS
    tuples = (True, False) if isinstance(y_pred, tuple) else (False,)
    forms = [(name, whole) for whole in tuples for name in names]
    accepted = []
    for form in forms:
        loss = partial(loss_of, copy.deepcopy(criterion), form, output=output, weights=None)
        with suppress(Exception):
            if prefers_right(loss, y_pred, output):
                return form
            accepted.append(form)
    return (accepted or forms)[0]  # the user then sees its error, if it has one


def prefers_right(loss: Callable[[Any, Tensor], Tensor], y_pred: Any, output: OutputFormat) -> bool:
    """Check whether `loss` is lower for right predictions of a batch's size than for wrong ones."""
    scores = first_of(y_pred)
    if scores.is_meta:
        return True
    y = torch.arange(len(scores), device=scores.device) % 2
    losses = []
    for predicted in (y, y.roll(1)):  # both have the same values, in another order
        made = from_logits(F.pad(2.0 * predicted[:, None] - 1, (1, 0)), output.training)
        with torch.no_grad():
            losses.append(
                float(loss((made, *y_pred[1:]) if isinstance(y_pred, tuple) else made, y))
            )
    return losses[1] - losses[0] > 1e-4 * abs(losses[0])


def _arguments(form: Form, y_pred: Any, y: Tensor, output: OutputFormat) -> tuple[Any, Tensor]:
    name, whole = form
    scores, y = _FORMS[name](first_of(y_pred), y, output)
    return (scores, *y_pred[1:]) if whole else scores, y


def loss_of(
    criterion: Any, form: Form, y_pred: Any, y: Tensor, output: OutputFormat, weights: Tensor | None
) -> Tensor:
    """Compute the loss, and weigh each flash's part in it."""
    arguments = _arguments(form, y_pred, y, output)
    if weights is None:
        return criterion(*arguments)
    criterion = uncompiled(criterion)
    reduction = getattr(criterion, "reduction", None)
    if reduction is None:
        raise ValueError(
            f"{type(criterion).__name__} takes no sample_weight, as it has no reduction "
            "option. Use one of torch's losses, or leave the weights out."
        )
    unreduced = copy.copy(criterion)
    unreduced.reduction = "none"
    losses = unreduced(*arguments).reshape(len(y), -1)
    total = losses.sum(1) @ weights
    if reduction == "sum":
        return total
    by_class = isinstance(criterion, nn.CrossEntropyLoss | nn.NLLLoss)
    if by_class and criterion.weight is not None:  # torch's mean is over the classes' weights
        return total * weights.mean() / (criterion.weight[y] @ weights)
    return total / losses.numel()
