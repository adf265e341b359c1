"""Building an ONNX graph with the operators of arithmetic."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import count
from math import prod
from typing import Any

import numpy as np

import skp300

from ..data import Array
from ._extra import require

INPUT, OUTPUT = "epochs", "score"
OPSET, _IR_VERSION = 18, 8  # what onnxruntime has read since 1.14


class Graph:
    """The nodes and constants of a model that takes epochs of one shape.

    `dtype` is the precision of everything but a network.
    """

    def __init__(self, shape: tuple[int, int], dtype: type) -> None:
        self.dtype = dtype
        self._onnx, self._numbers = require("onnx"), count()
        self._nodes: list[Any] = []
        self._constants: list[Any] = []
        self.epochs = Tensor(self, INPUT, shape, np.float32)

    def constant(self, values: Any, dtype: Any) -> str:
        """Store an array, and give its name."""
        name = f"constant{next(self._numbers)}"
        self._constants.append(self._onnx.numpy_helper.from_array(np.array(values, dtype), name))
        return name

    def node(self, operator: str, inputs: list[str], n_outputs: int = 1, **attributes: Any) -> str:
        """Add an operator, and give the name of its first output."""
        outputs = [f"{operator}{next(self._numbers)}" for _ in range(n_outputs)]
        self._nodes.append(self._onnx.helper.make_node(operator, inputs, outputs, **attributes))
        return outputs[0]

    def include(self, other: Any, source: str) -> str:
        """Feed `source` to another ``GraphProto``, and give the name of its output."""
        other = self._onnx.compose.add_prefix_graph(other, "module_")
        self._nodes.append(self._onnx.helper.make_node("Identity", [source], [other.input[0].name]))
        self._nodes += other.node
        self._constants += other.initializer
        return str(other.output[0].name)

    def serialized(self, score: Tensor, metadata: Mapping[str, str]) -> bytes:
        """Return the content of the file, without whatever `score` does not depend on."""
        helper, float32 = self._onnx.helper, self._onnx.TensorProto.FLOAT
        last = score.reshape().cast(np.float32).name
        nodes, needed = [helper.make_node("Identity", [last], [OUTPUT])], {last}
        for node in reversed(self._nodes):
            if needed.intersection(node.output):
                nodes.append(node)
                needed.update(node.input)
        graph = helper.make_graph(
            nodes[::-1],
            "detector",
            [helper.make_tensor_value_info(INPUT, float32, ["n", *self.epochs.shape])],
            [helper.make_tensor_value_info(OUTPUT, float32, ["n"])],
            [constant for constant in self._constants if constant.name in needed],
        )
        model = helper.make_model(
            graph,
            ir_version=_IR_VERSION,
            opset_imports=[helper.make_opsetid("", OPSET)],
            producer_name="skp300",
            producer_version=skp300.__version__,
        )
        helper.set_model_props(model, dict(metadata))
        return bytes(model.SerializeToString())


@dataclass(frozen=True, eq=False)
class Tensor:
    """A value in a graph. Its `shape` leaves out the first axis, which counts the flashes."""

    graph: Graph
    name: str
    shape: tuple[int, ...]
    dtype: Any
    factors: tuple[Tensor, Array] | None = None  # if it is a product with a constant matrix

    def apply(self, operator: str, *others: Any, shape: Any = None, **attributes: Any) -> Tensor:
        """Run an operator. `others` are tensors, names, or constants to store in this dtype."""
        names = [self._name_of(other) for other in (self, *others)]
        name = self.graph.node(operator, names, **attributes)
        return Tensor(self.graph, name, self.shape if shape is None else tuple(shape), self.dtype)

    def _name_of(self, value: Any) -> str:
        if isinstance(value, Tensor):
            return value.name
        return value if isinstance(value, str) else self.graph.constant(value, self.dtype)

    def _integers(self, values: Any) -> str:
        return self.graph.constant(values, np.int64)

    def __add__(self, other: Any) -> Tensor:
        return self.apply("Add", other)

    def __sub__(self, other: Any) -> Tensor:
        return self.apply("Sub", other)

    def __mul__(self, other: Any) -> Tensor:
        return self.apply("Mul", other)

    def __truediv__(self, other: Any) -> Tensor:
        return self.apply("Div", other)

    def __matmul__(self, matrix: Array) -> Tensor:
        """Multiply along the last axis. Several products in a row become one."""
        source = self
        if self.factors:
            source, matrix = self.factors[0], self.factors[1] @ matrix
        if len(matrix) == matrix.shape[1] and np.array_equal(matrix, np.eye(len(matrix))):
            return source
        product = source.apply("MatMul", matrix, shape=(*self.shape[:-1], matrix.shape[1]))
        return replace(product, factors=(source, matrix))

    def mixed(self, matrix: Array) -> Tensor:
        """Return ``matrix @ epoch`` for each epoch, with a square matrix."""
        name = self.graph.node("MatMul", [self._name_of(matrix), self.name])
        return Tensor(self.graph, name, self.shape, self.dtype)

    def cast(self, dtype: Any) -> Tensor:
        """Return it in another precision."""
        if dtype is self.dtype:
            return self
        kind = require("onnx").helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        return replace(self.apply("Cast", to=kind), dtype=dtype)

    def reshape(self, *shape: int) -> Tensor:
        """Return each flash's values another shape."""
        return self.apply("Reshape", self._integers([0, *shape]), shape=shape)

    def flatten(self) -> Tensor:
        """Put each flash's values in a row."""
        return self.reshape(prod(self.shape))

    def take(self, positions: Any, axis: int) -> Tensor:
        """Keep these positions along an axis of `shape`."""
        shape = (*self.shape[:axis], len(positions), *self.shape[axis + 1 :])
        return self.apply("Gather", self._integers(positions), axis=axis + 1, shape=shape)

    def mean(self) -> Tensor:
        """Average along the last axis, which stays with a length of 1."""
        return self.apply(
            "ReduceMean", self._integers([len(self.shape)]), shape=(*self.shape[:-1], 1)
        )

    def median(self) -> Tensor:
        """Return the median of all of each flash's values, with the shape (1,)."""
        size = prod(self.shape)
        half = size // 2 + 1
        largest = self.flatten().apply("TopK", self._integers([half]), n_outputs=2, shape=[half])
        return largest.take([(size - 1) // 2, size // 2], 0).mean()

    def or_one(self) -> Tensor:
        """Put 1 in place of 0, so that these sizes can be divided by."""
        return self + (self.apply("Sign") - 1).apply("Abs")

    def padded(self, before: int, after: int) -> Tensor:
        """Add zeros at both ends of the time axis."""
        if not (before or after):
            return self
        shape = self.shape[0], before + self.shape[1] + after
        return self.apply("Pad", self._integers([0, 0, before, 0, 0, after]), shape=shape)
