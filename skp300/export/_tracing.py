"""Any torch module as a graph, through torch's exporter. Importing this loads torch."""

from __future__ import annotations

import copy
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from ..classifiers.networks import columns_of
from ._extra import require
from ._graph import OPSET, Tensor
from ._steps import refusal


class _Scores(torch.nn.Module):
    """Gives a module's scores alone, without the rest of a tuple."""

    def __init__(self, module: Any) -> None:
        super().__init__()
        self.module = module

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return columns_of(self.module(x), x.shape[0])


class _WithoutData(TorchFunctionMode):
    """Skips ``weight.data = ...``, which crashes the process while torch traces a module.

    Ports of EEGNet enforce their max-norm constraint that way. One ordinary pass has applied it.
    """

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        data: Any = torch.Tensor.data
        if func == data.__set__:
            return None
        return args[0].detach() if func == data.__get__ else func(*args, **(kwargs or {}))


def traced(module: Any, x: Tensor) -> Tensor:
    """Add the scores of `module` to the graph of `x`."""
    require("onnxscript")
    example = torch.zeros(3, *x.shape)
    try:
        twin = _Scores(copy.deepcopy(module)).eval()
        with torch.no_grad():
            n_columns = twin(example).shape[1]
            settled = [weight.clone() for weight in twin.parameters()]
            twin(example)
        keeps_changing = not all(map(torch.allclose, settled, twin.parameters()))
        if not keeps_changing:
            with _WithoutData():
                shapes = ({0: torch.export.Dim("n")},)
                program = torch.export.export(twin, (example,), dynamic_shapes=shapes, strict=False)
            onnx: Any = torch.onnx.export(program, dynamo=True, opset_version=OPSET, verbose=False)
    except Exception as error:
        raise refusal(module, "torch.onnx.export fails on it, for a batch of any size") from error
    if keeps_changing:
        raise refusal(module, "its forward changes its weights in every call")
    graph = onnx.model_proto.graph
    for part in (*graph.node, *graph.initializer):  # the exporter notes the paths of source files
        part.ClearField("metadata_props")
        part.ClearField("doc_string")
    return Tensor(x.graph, x.graph.include(graph, x.name), (n_columns,), x.dtype)
