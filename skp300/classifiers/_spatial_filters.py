"""The ``spatial_filters()`` method, by which a torch module shows its weights over the channels."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..data import Array


def spatial_filters_of(net: Any) -> Array | None:
    """Return a copy of a fitted network's (filters, channels); None if its module has no method."""
    module: Any = getattr(net, "module_", None)
    if not hasattr(module, "spatial_filters"):
        return None
    filters = module.spatial_filters()
    filters = filters.detach().cpu().double() if hasattr(filters, "detach") else filters
    filters = np.asarray(filters, dtype=float).copy()
    n_channels = getattr(net, "n_features_in_", filters.shape[-1] if filters.ndim else 0)
    if filters.ndim != 2 or filters.shape[1] != n_channels:
        raise ValueError(
            f"{type(module).__name__}.spatial_filters() gave the shape {filters.shape}. Make it "
            f"return (n_filters, n_chans), here with {n_channels} channels."
        )
    return filters
