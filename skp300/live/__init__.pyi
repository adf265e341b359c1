from ._lsl_speller import LSLSpeller as LSLSpeller
from ._settings import decode_again as decode_again

# isort: split
# For the other packages alone. These are not public, and may change.
from ._settings import as_typed as as_typed
from ._settings import for_typing as for_typing
from ._settings import prior_for_typing as prior_for_typing
from ._settings import typed_settings as typed_settings
from ._settings import with_language as with_language
from ._settings import with_typed_pace as with_typed_pace
