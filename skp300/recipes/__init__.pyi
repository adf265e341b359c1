from ._make import list_detectors as list_detectors
from ._make import make_detector as make_detector

# isort: split
# For the other packages alone. These are not public, and may change.
from ._catalog import RECIPES as RECIPES
from ._make import recipe_of as recipe_of
from ._own_network import is_module_class as is_module_class
from ._recipe import RATE as RATE
from ._recipe import whitening as whitening
