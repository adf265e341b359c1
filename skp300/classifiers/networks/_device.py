"""Choosing a device, seeding it, and moving a network to it."""

from __future__ import annotations

import copy
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

import torch

_GENERATOR_LOCK = threading.RLock()


def resolve_device(device: Any) -> Any:
    """Check the name of a device. "auto" becomes CUDA, MPS or the CPU, the first that is there."""
    if isinstance(device, str) and device == "auto":
        if torch.cuda.is_available():
            return "cuda"
        return "mps" if torch.backends.mps.is_available() else "cpu"
    try:
        torch.device(device or "cpu")
    except (RuntimeError, TypeError):
        raise ValueError(
            f"Unknown device {device!r}. Give 'auto', 'cpu', 'cuda', 'cuda:1' or 'mps'."
        ) from None
    return device


def available_device(device: Any) -> Any:
    """Resolve `device`, and refuse one that this machine lacks."""
    device = resolve_device(device)
    try:
        torch.empty(0, device=device)
    except (RuntimeError, AssertionError, ImportError) as error:
        raise ValueError(
            f"device={device!r} is not available here ({str(error).splitlines()[0][:80]}). Use "
            "device='auto', or install a build of torch for that device."
        ) from None
    return device


@contextmanager
def seeded(seed: int | None, device: Any) -> Iterator[None]:
    """Run torch from `seed`, then put its generators back. None uses them as they are."""
    if seed is None:
        yield
        return
    device = torch.device(device or "cpu")
    accelerators = [] if device.type in ("cpu", "meta") else [device]
    kind = device.type if accelerators else "cuda"
    # The generator belongs to the process, so seeded fits in other threads wait their turn.
    with _GENERATOR_LOCK, torch.random.fork_rng(accelerators, device_type=kind):
        torch.default_generator.manual_seed(seed)
        if accelerators:
            backend = torch.get_device_module(kind)
            # manual_seed seeds the current card, which need not be the one in use.
            with backend.device(device) if hasattr(backend, "device") else nullcontext():
                backend.manual_seed(seed)
        yield


def copy_network(net: Any) -> Any:
    """Copy a skorch net in depth. skorch's own way pickles, which a local class would fail."""
    twin = object.__new__(type(net))
    vars(twin).update(copy.deepcopy(vars(net)))
    return twin


def move_network(net: Any, device: Any) -> Any:
    """Move a skorch net in place, with the state of its optimiser."""
    if net.initialized_ and torch.device(device or "cpu") != torch.device(net.device or "cpu"):
        net.device = available_device(device)
        for name, part in vars(net).items():
            if name.endswith("_") and isinstance(part, torch.nn.Module):
                part.to(device or "cpu")
        if net.optimizer_ is not None:
            state = net.optimizer_.state_dict()
            restore_optimizer(net.initialize_optimizer().optimizer_, state)
    net.device = device
    return net


def restore_optimizer(optimizer: Any, state: dict[str, Any]) -> None:
    """Load an optimiser's state, but keep the choice of kernels that suits its device."""
    groups = [
        {**own, **saved, **({"fused": own["fused"]} if "fused" in own else {})}
        for own, saved in zip(
            optimizer.state_dict()["param_groups"], state["param_groups"], strict=True
        )
    ]
    optimizer.load_state_dict({**state, "param_groups": groups})
