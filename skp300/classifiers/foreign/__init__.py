"""Other libraries' classifiers as detectors: flattening and groups."""

from ._any_classifier import (
    detector_input,
    fit_detector,
    target_column,
    target_scores,
    up_to_last_step,
)
from ._flattening import EpochFlattener, behind_flattener, flattened
from ._grouping import fit_with_groups
from ._unretrainable import unretrainable_part, warn_of_lost_training

__all__ = [
    "EpochFlattener",
    "behind_flattener",
    "detector_input",
    "fit_detector",
    "fit_with_groups",
    "flattened",
    "target_column",
    "target_scores",
    "unretrainable_part",
    "up_to_last_step",
    "warn_of_lost_training",
]
