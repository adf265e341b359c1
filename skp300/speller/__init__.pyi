from ._decoder import SpellerDecoder as SpellerDecoder
from ._language import LanguagePrior as LanguagePrior
from ._loop import Decision as Decision
from ._online import OnlineSpeller as OnlineSpeller
from ._self_calibrating import SelfCalibratingDecoder as SelfCalibratingDecoder
from ._typist import Typist as Typist
