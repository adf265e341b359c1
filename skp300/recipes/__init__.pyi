from ._make import list_detectors as list_detectors
from ._make import make_detector as make_detector
