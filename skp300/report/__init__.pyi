from ._report import write_report as write_report

# isort: split
# For the other packages alone. These are not public, and may change.
from ._finding import DECIDING as DECIDING
from ._finding import all_statistics as all_statistics
from ._finding import finding as finding
from ._study import means_by as means_by
