"""The published networks as classifiers."""

from __future__ import annotations

from itertools import groupby
from typing import Any

from .. import nn
from ._net import NetClassifier


class CecottiCNNClassifier(NetClassifier):
    """The CNN of Cecotti and Gräser (2011), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.CecottiCNN` for the ``module__*`` options.
    layer_rates : bool
        Give each layer its own learning rate by the paper's equations 9 and 10, with `lr` as
        their lambda. A rate in ``optimizer__param_groups`` takes its place for those weights.
    **kwargs
        The parameters of :class:`NetClassifier`.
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
    module : torch.nn.Module class
        See :class:`skp300.nn.BN3` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.BN3, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class OCLNNClassifier(NetClassifier):
    """The OCLNN of Shan et al. (2018), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.OCLNN` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.OCLNN, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class SepConv1DClassifier(NetClassifier):
    """The SepConv1D of Alvarado-González et al. (2019), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.SepConv1D` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.SepConv1D, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class FCNNClassifier(NetClassifier):
    """The FCNN of Alvarado-González et al. (2019), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.FCNN` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.FCNN, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class CNNRClassifier(NetClassifier):
    """The CNNR of Manor and Geva (2015), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.CNNR` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.CNNR, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class EEGNetClassifier(NetClassifier):
    """The EEGNet of Lawhern et al. (2018), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.EEGNet` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.EEGNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class DeepConvNetClassifier(NetClassifier):
    """The DeepConvNet of Schirrmeister et al. (2017), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.DeepConvNet` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.DeepConvNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)


class ShallowConvNetClassifier(NetClassifier):
    """The ShallowConvNet of Schirrmeister et al. (2017), as a skorch classifier.

    Parameters
    ----------
    module : torch.nn.Module class
        See :class:`skp300.nn.ShallowConvNet` for the ``module__*`` options.
    **kwargs
        The parameters of :class:`NetClassifier`.
    """

    def __init__(self, module: Any = nn.ShallowConvNet, **kwargs: Any) -> None:
        super().__init__(module, **kwargs)
