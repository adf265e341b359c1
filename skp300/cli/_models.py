"""The detector or decoder that a command is given."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..classifiers import check_device
from ..persistence import load
from ..recipes import make_detector
from ..speller import SelfCalibratingDecoder
from ..speller.loop import Decoder
from ..transfer import PretrainedDetector


def chosen_detector(args: Namespace, seed: int) -> Any:
    """Make the detector that the flags name, and check its device before any long work."""
    name = args.model or "default"
    detector = make_detector(name, paper=args.paper, device=args.device, random_state=seed)
    check_device(detector, args.device)
    return detector


def load_decoder(path: str | None, device: str | None = None) -> Any:
    """Return a fitted decoder. With a pretrained model or with none, it calibrates itself."""
    if path is not None and not Path(path).expanduser().exists():
        raise ValueError(
            f"There is no model {path}. Check the name, or make one with skp300 calibrate."
        )
    model = None if path is None else load(path, device=device)
    if model is None or isinstance(model, PretrainedDetector):
        return SelfCalibratingDecoder().fit(model)
    if not isinstance(model, Decoder):
        raise ValueError(f"{path} holds no decoder. Make one with skp300 train.")
    return model
