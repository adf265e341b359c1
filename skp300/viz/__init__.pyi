from ._comparison import plot_comparison as plot_comparison
from ._comparison import plot_repetitions as plot_repetitions
from ._posterior import plot_posterior as plot_posterior
from ._responses import plot_responses as plot_responses
from ._scalp import plot_electrode_ranking as plot_electrode_ranking
from ._scalp import plot_spatial_filters as plot_spatial_filters
from ._scores import plot_calibration as plot_calibration
from ._scores import plot_roc as plot_roc
