from ._bci2000 import read_raw_bci2000 as read_raw_bci2000
from ._read import read_flashes as read_flashes
from ._read import read_speller as read_speller
