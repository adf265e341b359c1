from ._lsl_speller import LSLSpeller as LSLSpeller
from ._settings import decode_again as decode_again
