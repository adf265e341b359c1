"""Other libraries' classifiers as detectors: flattening and groups."""

from ._any_classifier import fit_detector, up_to_last_step
from ._flattening import EpochFlattener, behind_flattener, flattened
from ._grouping import fit_with_groups
from ._unretrainable import unretrainable_part, warn_of_lost_training

__all__ = [
    "EpochFlattener",
    "behind_flattener",
    "fit_detector",
    "fit_with_groups",
    "flattened",
    "unretrainable_part",
    "up_to_last_step",
    "warn_of_lost_training",
]
