"""The networks as graphs, in single precision as in torch. Importing this loads torch.

Ours are written out here, which takes milliseconds and gives small graphs of plain operators.
Any other module goes through torch's exporter.
"""

from __future__ import annotations

from collections.abc import Callable
from math import prod
from typing import Any

import numpy as np
import torch

from .. import nn
from ..classifiers.networks import EPSILON, has_sigmoid_outputs, uncompiled
from ..data import Array
from ._graph import Tensor
from ._tracing import traced

_WITH_WEIGHTS = torch.nn.Conv1d, torch.nn.Conv2d, torch.nn.Linear, torch.nn.BatchNorm1d
_WITHOUT = torch.nn.Dropout, torch.nn.Identity, torch.nn.ModuleList


def network_score(net: Any, x: Tensor) -> Tensor:
    """Return the ``decision_function`` of a fitted ``NetClassifier``."""
    module = uncompiled(net.module_)
    _, *layers = module.modules()
    usual = type(module) in _LOGITS and all(isinstance(m, _WITH_WEIGHTS + _WITHOUT) for m in layers)
    translate = _LOGITS[type(module)] if usual else traced
    logits = _as_logits(translate(module, x.cast(np.float32)).cast(x.graph.dtype), net.outputs_)
    if has_sigmoid_outputs(net):
        softened = (logits.apply("Abs").apply("Neg").apply("Exp") + 1).apply("Log")
        logits = logits.apply("Min", 0) - softened  # the log of the sigmoid, with no overflow
    return logits.take([1], 0) - logits.take([0], 0)


def _as_logits(scores: Tensor, kind: str) -> Tensor:
    """Turn a module's one or two columns into two logits, as ``NetClassifier`` does."""
    first, second = np.eye(2)[:, None]
    if scores.shape == (2,):
        return _log(scores) if kind == "probabilities" else scores
    if kind == "logits":
        return scores @ second
    probability = scores if kind == "probabilities" else scores.apply("Exp")
    own = _log(scores) if kind == "probabilities" else scores
    return _log(probability.apply("Neg") + 1) @ first + own @ second


def _log(probabilities: Tensor) -> Tensor:
    return (probabilities.apply("Max", 0) + EPSILON).apply("Log")


def _values(parameter: Any) -> Array:
    return np.asarray(parameter.detach().cpu().double())


def _bias(layer: Any) -> Array:
    return np.zeros(len(layer.weight)) if layer.bias is None else _values(layer.bias)


def _at_least(x: Tensor, length: int) -> Tensor:
    return x.padded(0, max(0, length - x.shape[1]))


def _same_padding(x: Tensor, size: int) -> Tensor:
    return x.padded((size - 1) // 2, size // 2)


def _convolve(x: Tensor, kernel: Array, bias: Array, stride: int = 1) -> Tensor:
    x = _at_least(x, kernel.shape[2])
    shape = len(kernel), (x.shape[1] - kernel.shape[2]) // stride + 1
    groups = x.shape[0] // kernel.shape[1]
    return x.apply("Conv", kernel, bias, strides=[int(stride)], group=groups, shape=shape)


def _conv(layer: Any, x: Tensor, n_out: int = 1) -> Tensor:
    """Run a ``Conv1d``, with as many zeros after `x` as `n_out` windows need."""
    kernel, stride = _values(layer.weight), layer.stride[0]
    x = x.padded(layer.padding[0], layer.padding[0])
    x = _at_least(x, (n_out - 1) * stride + kernel.shape[2])
    return _convolve(x, kernel, _bias(layer), stride)


def _dense(layer: Any, x: Tensor) -> Tensor:
    weight, rows = _values(layer.weight), x.reshape(prod(x.shape))
    return rows.apply("Gemm", weight, _bias(layer), transB=1, shape=[len(weight)])


def _scale_and_shift(norm: Any) -> tuple[Array, Array]:
    scale = _values(norm.weight) / np.sqrt(_values(norm.running_var) + norm.eps)
    return scale, _values(norm.bias) - _values(norm.running_mean) * scale


def _norm(layer: Any, x: Tensor) -> Tensor:
    if not isinstance(layer, torch.nn.BatchNorm1d):
        return x
    scale, shift = _scale_and_shift(layer)
    return x * scale[:, None] + shift[:, None]


def _pool(operator: str, x: Tensor, size: int, stride: int) -> Tensor:
    size = min(size, x.shape[1])
    shape = x.shape[0], (x.shape[1] - size) // stride + 1
    return x.apply(operator, kernel_shape=[size], strides=[stride], shape=shape)


def _scaled_tanh(x: Tensor) -> Tensor:
    return (x * (2 / 3)).apply("Tanh") * 1.7159


def _time_then_space(m: Any, x: Tensor) -> Tensor:
    """Run the temporal and the spatial convolution of Schirrmeister's networks as one."""
    spatial = _values(m.spatial.weight)[..., 0]
    kernel = np.einsum("ofc,fk->ock", spatial, _values(m.temporal.weight)[:, 0, 0])
    return _convolve(x, kernel, spatial.sum(axis=2) @ _bias(m.temporal) + _bias(m.spatial))


def _cecotti(m: Any, x: Tensor) -> Tensor:
    x = _scaled_tanh(_conv(m.spatial, x)).padded(*m.padding)
    return _dense(m.output, _dense(m.hidden, _scaled_tanh(_conv(m.temporal, x))).apply("Sigmoid"))


def _bn3(m: Any, x: Tensor) -> Tensor:
    between = "Relu" if m.restated else "Identity"
    x = _conv(m.spatial, _norm(m.input_norm, x)).apply(between)
    x = _norm(m.conv_norm, _conv(m.temporal, x, m.n_out).apply(between))
    x = x.apply(m.activation.capitalize())
    for layer in (m.hidden1, m.hidden2):
        x = _dense(layer, x).apply("Tanh")
    return _dense(m.output, x)


def _oclnn(m: Any, x: Tensor) -> Tensor:
    return _dense(m.output, _conv(m.conv, x, m.n_segments).apply("Relu"))


def _sepconv1d(m: Any, x: Tensor) -> Tensor:
    return _dense(m.output, _conv(m.pointwise, _conv(m.depthwise, x)).apply("Tanh"))


def _fcnn(m: Any, x: Tensor) -> Tensor:
    return _dense(m.output, _dense(m.hidden, x).apply("Tanh"))


def _cnnr(m: Any, x: Tensor) -> Tensor:
    x = _conv(m.spatial, x).apply("Relu")
    for layer in m.temporal:
        x = _conv(layer, _pool("MaxPool", _at_least(x, 3), 3, 2)).apply("Relu")
    for layer in m.hidden:
        x = _dense(layer, x).apply("Relu")
    return _dense(m.output, x)


def _eegnet(m: Any, x: Tensor) -> Tensor:
    # Mixing the channels first leaves far fewer signals to filter, and gives the same.
    mixing, kernels = _values(m.spatial.weight)[:, 0], _values(m.temporal.weight)[:, 0]
    scale, shift = _scale_and_shift(m.temporal_norm)
    source = np.arange(len(mixing)) // (len(mixing) // len(kernels))
    x = _same_padding(_convolve(x, mixing, np.zeros(len(mixing))), kernels.shape[2])
    x = _convolve(x, (kernels * scale[:, None, None])[source], shift[source] * mixing.sum((1, 2)))
    x = _pool("AveragePool", _norm(m.spatial_norm, x).apply("Elu"), 4, 4)
    x = _conv(m.pointwise, _conv(m.depthwise, _same_padding(x, m.depthwise.kernel_size[0])))
    return _dense(m.output, _pool("AveragePool", _norm(m.separable_norm, x).apply("Elu"), 8, 8))


def _deepconvnet(m: Any, x: Tensor) -> Tensor:
    for layer, norm in zip([None, *m.convs], m.norms, strict=True):
        x = _time_then_space(m, x) if layer is None else _conv(layer, x)
        x = _pool("MaxPool", _norm(norm, x).apply("Elu"), 2, 2)
    return _dense(m.output, x)


def _shallowconvnet(m: Any, x: Tensor) -> Tensor:
    x = _norm(m.norm, _time_then_space(m, x))
    power = _pool("AveragePool", x * x, 35, 7)
    return _dense(m.output, power.apply("Clip", 1e-7, 1e4).apply("Log"))


_LOGITS: dict[type, Callable[[Any, Tensor], Tensor]] = {
    nn.BN3: _bn3,
    nn.CecottiCNN: _cecotti,
    nn.CNNR: _cnnr,
    nn.DeepConvNet: _deepconvnet,
    nn.EEGNet: _eegnet,
    nn.FCNN: _fcnn,
    nn.OCLNN: _oclnn,
    nn.SepConv1D: _sepconv1d,
    nn.ShallowConvNet: _shallowconvnet,
}
