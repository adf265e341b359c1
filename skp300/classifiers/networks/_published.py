"""The published networks as classifiers."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from ... import nn
from ._net import NetClassifier


class CecottiCNNClassifier(NetClassifier):
    """The CNN of Cecotti and Gräser (2011), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=CecottiCNN
        The network, which is built in `fit` for the shape of the epochs.
    module__n_spatial : int, default=10
        The number of spatial maps. CNN-3 has 1.
    module__n_temporal : int, default=None
        The number of temporal maps in all. None makes five for each spatial map.
    module__kernel_size : int, default=13
        The length of the temporal filters, in samples.
    module__stride : int, default=None
        The stride of the temporal filters. None uses `kernel_size`.
    module__n_hidden : int, default=100
        The number of sigmoid units.
    module__connect_all : bool, default=False
        Whether a temporal map reads every spatial map, and not only one.
    module__init : {"paper", "glorot", "alvarado"}, default="paper"
        How the first weights are drawn.
    layer_rates : bool, default=False
        Give each layer its own learning rate by the paper's equations 9 and 10, with `lr` as
        their lambda. A rate in ``optimizer__param_groups`` takes its place for those weights.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.CecottiCNN : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"cnn1"``.

    References
    ----------
    Cecotti and Gräser (2011). Convolutional neural networks for P300 detection with application to
    brain-computer interfaces. IEEE TPAMI 33(3), 433-445. https://doi.org/10.1109/TPAMI.2010.125

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.CecottiCNNClassifier(module__n_spatial=4, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(
        self, module: Any = nn.CecottiCNN, *, layer_rates: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(module, **kwargs)
        self.layer_rates = layer_rates

    def get_params_for_optimizer(self, prefix: str, named_parameters: Any) -> tuple[Any, Any]:
        """Make a parameter group of each layer, if `layer_rates` is set."""
        args, kwargs = super().get_params_for_optimizer(prefix, named_parameters)
        if not self.layer_rates:
            return args, kwargs
        group_of = {id(weight): group for group in args[0] for weight in group["params"]}
        groups = []
        for name, rate in self.module_.layer_rates(kwargs["lr"]).items():
            layer = getattr(self.module_, name).parameters()
            for _, run in groupby(layer, lambda weight: id(group_of[id(weight)])):
                weights = list(run)
                groups.append({"lr": rate, **group_of[id(weights[0])], "params": weights})
        return (groups,), kwargs


class BN3Classifier(NetClassifier):
    """The BN3 of Liu et al. (2018), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=BN3
        The network, which is built in `fit` for the shape of the epochs.
    module__n_spatial : int, default=16
        The number of spatial maps.
    module__n_temporal : int, default=16
        The number of temporal maps.
    module__kernel_size : int, default=20
        The length of the temporal filters, in samples.
    module__stride : int, default=20
        The stride of the temporal filters. The paper also tries 10 and 5.
    module__n_hidden : int, default=128
        The width of the two tanh layers.
    module__dropout : float, default=0.2
        The dropout probability.
    module__input_norm : bool, default=True
        Whether the input has a batch norm.
    module__conv_norm : bool, default=True
        Whether the temporal maps have a batch norm.
    module__restated : bool, default=False
        Follow Alvarado's restatement of the network.
    module__init : {"paper", "glorot"}, default="paper"
        Whether the biases are drawn at random or start at zero.
    module__activation : {"relu", "sigmoid", "tanh"}, default="relu"
        What follows the second convolution's batch norm.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.BN3 : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"bn3"``.

    References
    ----------
    Liu et al. (2018). Deep learning based on batch normalization for P300 signal detection.
    Neurocomputing 275, 288-297. https://doi.org/10.1016/j.neucom.2017.08.039

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.BN3Classifier(module__stride=10, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.BN3, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class OCLNNClassifier(NetClassifier):
    """The OCLNN of Shan et al. (2018), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=OCLNN
        The network, which is built in `fit` for the shape of the epochs.
    module__n_filters : int, default=16
        The number of feature maps.
    module__n_segments : int, default=15
        The number of segments in an epoch.
    module__dropout : float, default=0.25
        The dropout probability.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.OCLNN : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"oclnn"``.

    References
    ----------
    Shan, Liu and Stefanov (2018). A simple convolutional neural network for accurate P300 detection
    and character spelling in brain computer interface. IJCAI, 1604-1610.
    https://www.ijcai.org/Proceedings/2018/222

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.OCLNNClassifier(module__n_filters=8, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.OCLNN, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class SepConv1DClassifier(NetClassifier):
    """The SepConv1D of Alvarado-González et al. (2019), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=SepConv1D
        The network, which is built in `fit` for the shape of the epochs.
    module__n_filters : int, default=1
        The number of filters. The paper uses 8 across people.
    module__kernel_size : int, default=16
        The length of the filters, in samples.
    module__stride : int, default=8
        The stride of the temporal filters.
    module__padding : int, default=4
        The zeros on each side of the epoch.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.SepConv1D : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"sepconv1d"``.

    References
    ----------
    Alvarado-González, Fuentes-Pineda and Cervantes-Ojeda (2019). A few filters are enough:
    convolutional neural network for P300 detection. https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.SepConv1DClassifier(module__n_filters=8, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.SepConv1D, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class FCNNClassifier(NetClassifier):
    """The FCNN of Alvarado-González et al. (2019), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=FCNN
        The network, which is built in `fit` for the shape of the epochs.
    module__n_hidden : int, default=2
        The number of hidden units.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.FCNN : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"fcnn"``.

    References
    ----------
    Alvarado-González, Fuentes-Pineda and Cervantes-Ojeda (2019). A few filters are enough:
    convolutional neural network for P300 detection, table 1. https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.FCNNClassifier(module__n_hidden=4, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.FCNN, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class CNNRClassifier(NetClassifier):
    """The CNNR of Manor and Geva (2015), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=CNNR
        The network, which is built in `fit` for the shape of the epochs.
    module__n_hidden : tuple of int, default=(2048, 4096)
        The widths of the two dense layers.
    module__dropout : float, default=0.8
        The dropout probability after each dense layer.
    module__smoothness : float, default=0.01
        The weight of the penalty on rough maps.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.CNNR : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"cnnr"``.

    References
    ----------
    Manor and Geva (2015). Convolutional neural network for multi-category rapid serial visual
    presentation BCI. Frontiers in Computational Neuroscience 9, 146.
    https://doi.org/10.3389/fncom.2015.00146

    The layers are those of table A.8 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.CNNRClassifier(module__n_hidden=(32, 32), max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.CNNR, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class EEGNetClassifier(NetClassifier):
    """The EEGNet of Lawhern et al. (2018), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=EEGNet
        The network, which is built in `fit` for the shape of the epochs.
    module__F1 : int, default=8
        The number of temporal filters.
    module__D : int, default=2
        The number of spatial filters for each of them.
    module__F2 : int, default=16
        The number of separable filters.
    module__kernel_size : int, default=64
        The length of the temporal filters, in samples.
    module__dropout : float, default=0.5
        The dropout probability.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.EEGNet : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"eegnet"``.

    References
    ----------
    Lawhern et al. (2018). EEGNet: a compact convolutional neural network for EEG-based
    brain-computer interfaces. Journal of Neural Engineering 15(5), 056013.
    https://doi.org/10.1088/1741-2552/aace8c

    The layers are those of table A.12 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.EEGNetClassifier(module__kernel_size=32, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.EEGNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class DeepConvNetClassifier(NetClassifier):
    """The DeepConvNet of Schirrmeister et al. (2017), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=DeepConvNet
        The network, which is built in `fit` for the shape of the epochs.
    module__dropout : float, default=0.5
        The dropout probability.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.DeepConvNet : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"deepconvnet"``.

    References
    ----------
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding
    and visualization. Human Brain Mapping 38(11), 5391-5420. https://doi.org/10.1002/hbm.23730

    The layers are those of table A.9 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.DeepConvNetClassifier(module__dropout=0.25, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.DeepConvNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class ShallowConvNetClassifier(NetClassifier):
    """The ShallowConvNet of Schirrmeister et al. (2017), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class, default=ShallowConvNet
        The network, which is built in `fit` for the shape of the epochs.
    module__n_filters : int, default=40
        The number of temporal filters, and of spatial filters.
    module__dropout : float, default=0.5
        The dropout probability.
    **kwargs
        The parameters of :class:`NetClassifier`.

    See Also
    --------
    skp300.nn.ShallowConvNet : The torch module, with its rule for short epochs.
    make_detector : Builds it with its preprocessing, as ``"shallowconvnet"``.

    References
    ----------
    Schirrmeister et al. (2017). Deep learning with convolutional neural networks for EEG decoding
    and visualization. Human Brain Mapping 38(11), 5391-5420. https://doi.org/10.1002/hbm.23730

    The layers are those of table A.10 in Alvarado-González et al. (2019).
    https://arxiv.org/abs/1909.06970

    Examples
    --------
    >>> import skp300
    >>> X, y, _ = skp300.simulate_speller("A", sfreq=64, random_state=0).flashes()
    >>> X = skp300.ChannelScaler().fit_transform(X)
    >>> net = skp300.ShallowConvNetClassifier(module__n_filters=8, max_epochs=1)
    >>> net.fit(X, y).predict_proba(X).shape
    (180, 2)
    """

    def __init__(self, module: Any = nn.ShallowConvNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)
