"""Building blocks that the networks share."""

from __future__ import annotations

import math
from functools import lru_cache
from numbers import Integral

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class EpochModule(nn.Module):
    """A network over epochs of one shape."""

    def __init__(self, n_chans: int, n_times: int, **sizes: int) -> None:
        super().__init__()
        for name, size in {"n_chans": n_chans, "n_times": n_times, **sizes}.items():
            if not isinstance(size, Integral) or size < 1:
                raise ValueError(f"{name} must be a whole number of at least 1, not {size!r}.")
        self.n_chans, self.n_times = n_chans, n_times

    def forward(self, x: Tensor) -> Tensor:
        """Map epochs of shape (batch, n_chans, n_times) to logits."""
        if x.shape[1:] != (self.n_chans, self.n_times):
            raise ValueError(
                f"{type(self).__name__} was built for (batch, {self.n_chans} channels, "
                f"{self.n_times} samples), not {tuple(x.shape)}. Build it for the data's shape."
            )
        return self._logits(x)

    def _logits(self, x: Tensor) -> Tensor:
        raise NotImplementedError

    @torch.no_grad()
    def spatial_filters(self) -> Tensor:
        """Return the first layer's weights over the channels, as (n_filters, n_chans).

        A filter that also spans time is reduced to its strongest spatial pattern.
        """
        kernels = self._channel_kernels()
        if kernels.shape[2] == 1:
            return kernels[:, :, 0].clone()
        U, S, _ = torch.linalg.svd(kernels.cpu(), full_matrices=False)  # MPS has no SVD
        return (U[:, :, 0] * S[:, :1]).to(kernels.device)

    def _channel_kernels(self) -> Tensor:
        """Return the first layer that mixes channels, as (n_filters, n_chans, length)."""
        raise NotImplementedError

    def _max_norms(self) -> list[tuple[Tensor, float]]:
        return []

    @torch.no_grad()
    def constrain(self) -> None:
        """Enforce the max-norm constraints, if any. Call it after each optimiser step."""
        for weight, limit in self._max_norms():
            weight.renorm_(2, 0, limit)


class Foldable(nn.Module):
    """A layer that a network may skip, using its weights in a faster form of the same function."""

    def is_hooked(self) -> bool:
        """Check whether a hook waits for this layer to be called."""
        return bool(
            self._forward_hooks
            or self._forward_pre_hooks
            or self._backward_hooks
            or self._backward_pre_hooks
        )


class Conv1d(Foldable, nn.Conv1d):
    """torch's layer, foldable."""


class Conv2d(Foldable, nn.Conv2d):
    """torch's layer, foldable."""


def must_be_called(*layers: nn.Module | None) -> bool:
    """Check whether any of `layers` cannot be folded, as it has a hook or is the user's own."""
    return any(
        layer is not None and (not isinstance(layer, Foldable) or layer.is_hooked())
        for layer in layers
    )


class BatchNorm(Foldable, nn.BatchNorm1d):
    """Batch norm that uses its running statistics for a batch of one value, which has no spread."""

    def _check_input_dim(self, input: Tensor) -> None:
        """Take maps of any shape."""

    def forward(self, x: Tensor) -> Tensor:
        """Normalise (batch, features, ...)."""
        if x.numel() > x.shape[1]:
            return super().forward(x)
        return F.batch_norm(
            x, self.running_mean, self.running_var, self.weight, self.bias, eps=self.eps
        )

    def fold(self, moments: tuple[Tensor, Tensor] | None, count: int) -> tuple[Tensor, Tensor]:
        """Express the layer as ``x * scale + shift``, for the next linear layer to absorb.

        `moments` are the batch's mean and biased variance over `count` values, and update the
        running statistics as `forward` would. None takes the running statistics.
        """
        assert self.running_mean is not None and self.running_var is not None
        mean, variance = moments or (self.running_mean, self.running_var)
        if moments is not None:
            assert self.momentum is not None and self.num_batches_tracked is not None
            with torch.no_grad():
                self.running_mean.lerp_(mean, self.momentum)
                self.running_var.lerp_(variance * (count / (count - 1)), self.momentum)
                self.num_batches_tracked += 1
        scale = self.weight * torch.rsqrt(variance + self.eps)
        return scale, self.bias - mean * scale


class Dropout(nn.Dropout):
    """Dropout that cuts four masks from each random number, as drawing them is its whole cost.

    The share dropped is `p` to the nearest 1/65536.
    """

    def forward(self, x: Tensor) -> Tensor:
        """Zero a random share of `x` in training, and scale up the rest."""
        dropped = round(self.p * 2**16)
        if not (self.training and x.is_cpu and 0 < dropped < 2**16):
            return super().forward(x)
        bits = torch.empty(-(-x.numel() // 4), dtype=torch.int64).random_(-(2**63), None)
        draws = bits.view(torch.int16)[: x.numel()].view(x.shape).to(x.dtype)
        return x * draws.ge_(dropped - 2**15).mul_(2**16 / (2**16 - dropped))


def glorot(module: nn.Module, biases: bool = False) -> None:
    """Initialise as Keras does, in which most of these networks were published.

    Biases start at zero, unless they are to be drawn by the same rule.
    """
    for layer in module.modules():
        if isinstance(layer, nn.Conv1d | nn.Conv2d | nn.Linear):
            nn.init.xavier_uniform_(layer.weight)
            if layer.bias is not None and biases:
                bound = math.sqrt(3 / len(layer.bias))
                nn.init.uniform_(layer.bias, -bound, bound)
            elif layer.bias is not None:
                nn.init.zeros_(layer.bias)


def n_windows(n_times: int, kernel: int, stride: int) -> int:
    """Count the whole windows in `n_times` samples; a shorter epoch is padded to one."""
    return max(0, n_times - kernel) // stride + 1


def pad_to(x: Tensor, length: int) -> Tensor:
    """Append zeros to the last axis where it is shorter than `length`."""
    return F.pad(x, (0, length - x.shape[-1])) if x.shape[-1] < length else x


def strided_conv(
    x: Tensor, weight: Tensor, bias: Tensor | None, stride: int, n_out: int, left: int = 0
) -> Tensor:
    """Do what ``F.conv1d`` does for a long stride, several times faster.

    The input counts as padded with `left` zeros before it and as many after it as `n_out` windows
    need. Time is cut into blocks of which every window is made. An epoch, just as it lies in
    memory, is then a channels-last image (electrodes high, blocks wide, a block's samples deep),
    which is the layout that convolution kernels like best. Each block is multiplied once.
    """
    n_maps, n_chans, kernel = weight.shape
    block = math.gcd(kernel, stride, left)
    n_blocks, parts = -(-x.shape[2] // block), kernel // block
    image = pad_to(x, n_blocks * block).reshape(-1, n_chans, n_blocks, block).permute(0, 3, 1, 2)
    filters = weight.view(n_maps, n_chans, parts, block).permute(0, 2, 3, 1)
    filters = filters.reshape(-1, block, n_chans, 1)
    if kernel == stride == block and n_blocks == n_out and not left:
        return F.conv2d(image, filters, bias).squeeze(2)
    products = F.conv2d(image, filters).reshape(-1, n_maps, parts * n_blocks)
    # A tensor that only stands in for data, as in tracing, must not get into the cache.
    windows = _windows if type(products) is Tensor else _windows.__wrapped__
    out = products @ windows(
        parts, n_blocks, stride // block, left // block, n_out, x.device, x.dtype
    )
    return out if bias is None else out + bias.unsqueeze(1)


@lru_cache(maxsize=16)
def _windows(
    parts: int,
    n_blocks: int,
    step: int,
    before: int,
    n_out: int,
    device: torch.device,
    dtype: torch.dtype,
) -> Tensor:
    """Mark which product (a kernel's part with a block) goes into which window."""
    with torch.inference_mode(False):
        wanted = torch.arange(parts).view(-1, 1, 1) + torch.arange(n_out) * step - before
        return (torch.arange(n_blocks).view(-1, 1) == wanted).flatten(0, 1).to(device, dtype)
