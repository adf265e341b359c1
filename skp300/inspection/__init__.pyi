from ._importance import epoch_importance as epoch_importance
from ._selector import ChannelSelector as ChannelSelector
