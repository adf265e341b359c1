"""A network's loss: each criterion gets the form of output that it takes, and any weights."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from ._outputs import OutputFormat, as_logits, first_of, uncompiled

# These compare each probability with a target of the same shape.
ELEMENTWISE = nn.BCELoss, nn.MSELoss, nn.L1Loss, nn.SmoothL1Loss, nn.HuberLoss


def _probabilities(scores: Tensor, y: Tensor, output: OutputFormat) -> tuple[Tensor, Tensor]:
    if output.training != "probabilities":
        return scores.softmax(1)[:, 1], y.float()
    return (scores, F.one_hot(y, 2).float()) if output.n_columns == 2 else (scores[:, 1], y.float())


def _logit(scores: Tensor, y: Tensor, output: OutputFormat) -> tuple[Tensor, Tensor]:
    logits = as_logits(scores, output.training)
    return logits[:, 1] - logits[:, 0], y.float()


def _one_value(scores: Tensor, y: Tensor, output: OutputFormat) -> tuple[Tensor, Tensor]:
    return _logit(scores, y, output) if output.training == "logits" else (scores[:, 1], y.float())


# The arguments of a criterion, from two columns of scores, the labels and the module's format.
_FORMS: dict[str, Callable[[Tensor, Tensor, OutputFormat], tuple[Tensor, Tensor]]] = {
    "logits": lambda scores, y, output: (as_logits(scores, output.training), y),
    "log_softmax": lambda scores, y, output: (as_logits(scores, output.training).log_softmax(1), y),
    "logit": _logit,
    "probabilities": _probabilities,
    "two columns": lambda scores, y, _: (scores, y),
    "one value": _one_value,
    "one column": lambda scores, y, output: (_one_value(scores, y, output)[0][:, None], y.float()),
}
_FORM_OF = {
    nn.CrossEntropyLoss: "logits",
    nn.NLLLoss: "log_softmax",
    nn.BCEWithLogitsLoss: "logit",
    **dict.fromkeys(ELEMENTWISE, "probabilities"),
}


def find_form(criterion: Any, y_pred: Any, y: Tensor, output: OutputFormat) -> str:
    """Name the form of output that `criterion` takes. For the user's own, find it by trial."""
    criterion = uncompiled(criterion)
    forms = [form for kind, form in _FORM_OF.items() if isinstance(criterion, kind)]
    if type(criterion) in _FORM_OF:
        return forms[0]
    forms = forms or ["two columns", "one value", "one column"]
    forms = ["tuple", *forms] if isinstance(y_pred, tuple) else forms
    for form in forms:
        try:
            with torch.no_grad():
                copy.deepcopy(criterion)(*_arguments(form, y_pred, y, output))
        except Exception:
            continue
        return form
    return forms[0]  # whose error the user then sees


def _arguments(form: str, y_pred: Any, y: Tensor, output: OutputFormat) -> tuple[Any, Tensor]:
    return (y_pred, y) if form == "tuple" else _FORMS[form](first_of(y_pred), y, output)


def loss_of(
    criterion: Any, form: str, y_pred: Any, y: Tensor, output: OutputFormat, weights: Tensor | None
) -> Tensor:
    """Compute the loss, and weigh each flash's part in it."""
    arguments = _arguments(form, y_pred, y, output)
    if weights is None:
        return criterion(*arguments)
    criterion = uncompiled(criterion)
    reduction = getattr(criterion, "reduction", None)
    if reduction is None:
        raise ValueError(
            f"{type(criterion).__name__} takes no sample_weight, as it has no reduction to turn "
            "off. Use one of torch's losses, or leave the weights out."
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
