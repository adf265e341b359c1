from ._layout import Layout as Layout
from ._speller_data import SpellerData as SpellerData
