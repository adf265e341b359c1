from ._pretrain import PretrainedDetector as PretrainedDetector
from ._pretrain import pretrain as pretrain
