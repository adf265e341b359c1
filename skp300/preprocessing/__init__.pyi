from ._paper import PaperInput as PaperInput
from ._paper import PaperMismatchWarning as PaperMismatchWarning
from ._picking import ChannelPicker as ChannelPicker
from ._scaling import ChannelScaler as ChannelScaler
from ._scaling import EpochZScore as EpochZScore
from ._temporal import ButterworthBandpass as ButterworthBandpass
from ._temporal import Decimator as Decimator
from ._temporal import EpochDetrend as EpochDetrend
from ._temporal import Resampler as Resampler
from ._whitening import EpochWhitener as EpochWhitener

# isort: split
# For the other packages alone. These are not public, and may change.
from ._assumed_rate import warn_of_assumed_rate as warn_of_assumed_rate
from ._base import ArrayTransformer as ArrayTransformer
from ._base import EpochTransformer as EpochTransformer
from ._base import TimeOperator as TimeOperator
from ._base import are_own_steps as are_own_steps
from ._base import transform_checked as transform_checked
from ._eyes import EyeComponentRemover as EyeComponentRemover
from ._filtering import CausalFilter as CausalFilter
from ._filtering import butterworth as butterworth
from ._filtering import filter_signal as filter_signal
from ._picking import ChannelSubset as ChannelSubset
from ._whitening import second_moments as second_moments
from ._whitening import shrunk as shrunk
