from ._read import read_flashes as read_flashes
from ._read import read_speller as read_speller
from .bci2000 import read_raw_bci2000 as read_raw_bci2000

# isort: split
# For the other packages alone. These are not public, and may change.
from ._bids import bids_people as bids_people
from ._describe import describe_file as describe_file
from ._describe import describe_folder as describe_folder
from ._describe import unstated_in as unstated_in
from ._journal import Journal as Journal
from ._journal import check_new_recording as check_new_recording
from ._journal import journal_and_fif as journal_and_fif
from ._journal import read_journal as read_journal
from ._journal import unfinished_message as unfinished_message
from ._journal import write_fif as write_fif
from ._npz import read_npz as read_npz
from ._npz import write_npz as write_npz
from ._paths import files_behind as files_behind
from ._paths import files_in as files_in
from ._paths import is_folder as is_folder
from ._read import read_recordings as read_recordings
