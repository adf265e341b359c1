from ._simulate import simulate_raw as simulate_raw
from ._simulate import simulate_speller as simulate_speller
