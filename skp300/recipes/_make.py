"""Detectors by name."""

from __future__ import annotations

import math
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any

from .._warnings import warn
from ._catalog import RECIPES
from ._recipe import Recipe

if TYPE_CHECKING:
    from sklearn.pipeline import Pipeline


def list_detectors() -> list[str]:
    """List the detectors that :func:`make_detector` and the command line know.

    Returns
    -------
    list of str

    See Also
    --------
    make_detector : Makes the detector of a name.

    Examples
    --------
    >>> import skp300
    >>> [name for name in skp300.list_detectors() if name.startswith("xdawn")]
    ['xdawn-lda', 'xdawn-ts']
    """
    return list(RECIPES)


def make_detector(
    name: Any = "default",
    *,
    paper: bool = False,
    sfreq: float | None = None,
    resample: float | None = None,
    device: Any = None,
    random_state: Any = None,
) -> Pipeline:
    """Make a ready, unfitted detector of flashes.

    Parameters
    ----------
    name : str, torch.nn.Module class or NetClassifier, default="default"
        One of :func:`list_detectors`, or a network of your own. Yours is put behind the tuned
        recipes' whitening. A class also gets their training, and a classifier keeps its own.
    paper : bool, default=False
        False gives the tuned recipe, which works at any rate, scale and size of data. True follows
        the publication's preprocessing and training, and gives a :class:`PaperMismatchWarning`
        where the data cannot supply what the paper used.
    sfreq : float, default=None
        The sampling rate, for plain arrays. Without one, a tuned detector assumes that an epoch
        lasts 0.8 s and a published one skips the steps that need it; both warn.
    resample : float, default=None
        The rate in Hz at which a tuned classifier sees its epochs. By default it is the recipe's
        own, and 32 Hz for your network. A network's epochs are whitened at 32 Hz first, so a higher
        rate gives it more samples, but nothing above 16 Hz.
    device : str or torch.device, default=None
        Where the networks run, such as "cuda". "auto" takes CUDA, then MPS, then the CPU. By
        default it is the CPU, or your classifier's own device. Other detectors ignore it.
    random_state : int, default=None
        Seeds every random step. None keeps your classifier's own seed.

    Returns
    -------
    sklearn.pipeline.Pipeline

    See Also
    --------
    list_detectors : The names that it knows.
    SpellerDecoder : Spells with a detector.
    pretrain : Gives a detector that has learned from other people.

    Examples
    --------
    >>> import skp300
    >>> train = skp300.simulate_speller("BRAIN", sfreq=64, amplitude=2, random_state=0)
    >>> test = skp300.simulate_speller("HI", sfreq=64, amplitude=2, random_state=1)
    >>> detector = skp300.make_detector("xdawn-lda")
    >>> list(detector.named_steps)
    ['resampler', 'channelscaler', 'epochwhitener', 'xdawnlda']
    >>> "".join(skp300.SpellerDecoder(detector).fit(train).predict(test))
    'HI'
    """
    # Imported here so that the command line can list the names without loading scikit-learn.
    from sklearn.pipeline import make_pipeline

    from ..classifiers import on_device, random_states

    recipe = recipe_of(name, resample)
    if paper and recipe.published is None:
        whose = "The default detector" if name == "default" else "Your network"
        warn(f"{whose} has no paper; paper=True is ignored.")
    if paper and recipe.published is not None:
        if resample is not None:
            raise ValueError("A published recipe keeps its paper's rate. Drop resample= or paper=.")
        pipeline = make_pipeline(*recipe.published(recipe, sfreq))
    else:
        pipeline = make_pipeline(*recipe.tuned_steps(sfreq))
    if random_state is not None:
        pipeline.set_params(**dict.fromkeys(random_states(pipeline), random_state))
    return on_device(pipeline, device)


def recipe_of(model: Any, resample: float | None = None) -> Recipe:
    """Return the record of a name, a module class or a network classifier."""
    if isinstance(model, str):
        if model not in RECIPES:
            raise ValueError(f"Unknown detector {model!r}. Choose from: {', '.join(RECIPES)}.")
        recipe: Recipe | None = RECIPES[model]
    else:
        from ._own_network import own_recipe

        recipe = own_recipe(model)
    if recipe is None:
        what = model.__name__ if isinstance(model, type) else f"a {type(model).__name__}"
        raise ValueError(
            f"Cannot make a detector of {what}. Give a name from list_detectors(), the class of a "
            "torch module (MyNet, not MyNet(...)), or a classifier such as NetClassifier(MyNet)."
        )
    if resample is None:
        return recipe
    if isinstance(resample, bool) or not (isinstance(resample, Real) and 0 < resample < math.inf):
        raise ValueError(f"resample must be a positive rate in Hz, not {resample!r}.")
    return replace(recipe, rate=resample)
