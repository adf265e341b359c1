from .data._layout import Layout as Layout
from .data._simulate import simulate_raw as simulate_raw
from .data._simulate import simulate_speller as simulate_speller
from .data._speller_data import SpellerData as SpellerData

__version__: str
from .classifiers._linear import ShrinkageLDA as ShrinkageLDA, StepwiseLDA as StepwiseLDA, ToeplitzLDA as ToeplitzLDA
from .classifiers._net import NetClassifier as NetClassifier
from .classifiers._svm import EnsembleSVM as EnsembleSVM
from .classifiers._training import BlockSplit as BlockSplit
from .classifiers._xdawn import XdawnLDA as XdawnLDA, XdawnTangentSpace as XdawnTangentSpace
from .io._read import read_speller as read_speller, read_flashes as read_flashes
from .io._bci2000 import read_raw_bci2000 as read_raw_bci2000
from .classifiers._networks import CecottiCNNClassifier as CecottiCNNClassifier
from .classifiers._networks import BN3Classifier as BN3Classifier
from .classifiers._networks import OCLNNClassifier as OCLNNClassifier
from .classifiers._networks import SepConv1DClassifier as SepConv1DClassifier
from .classifiers._networks import FCNNClassifier as FCNNClassifier
from .classifiers._networks import CNNRClassifier as CNNRClassifier
from .classifiers._networks import EEGNetClassifier as EEGNetClassifier
from .classifiers._networks import DeepConvNetClassifier as DeepConvNetClassifier
from .classifiers._networks import ShallowConvNetClassifier as ShallowConvNetClassifier
from .preprocessing._temporal import ButterworthBandpass as ButterworthBandpass
from .preprocessing._temporal import Decimator as Decimator
from .preprocessing._temporal import Resampler as Resampler
from .preprocessing._temporal import EpochDetrend as EpochDetrend
from .preprocessing._scaling import EpochZScore as EpochZScore
from .preprocessing._scaling import ChannelScaler as ChannelScaler
from .preprocessing._spatial import ChannelPicker as ChannelPicker
from .preprocessing._spatial import ChannelWhitener as ChannelWhitener
