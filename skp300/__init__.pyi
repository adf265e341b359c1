from .data._layout import Layout as Layout
from .data._simulate import simulate_raw as simulate_raw
from .data._simulate import simulate_speller as simulate_speller
from .data._speller_data import SpellerData as SpellerData

__version__: str
