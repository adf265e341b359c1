"""The warnings that put a result in doubt. Each is a ``UserWarning``."""

__all__ = ["GuessWarning", "LeakageWarning", "SignalWarning"]


class GuessWarning(UserWarning):
    """Something about the input was guessed or left out, and the result may depend on it.

    The message names the argument that avoids the guess.

    See Also
    --------
    SignalWarning : The input was understood, but its signal is faulty.

    Examples
    --------
    As an error, it makes a strict mode in which nothing is guessed.

    >>> import warnings
    >>> import skp300
    >>> with warnings.catch_warnings(action="error", category=skp300.GuessWarning):
    ...     decoder = skp300.SpellerDecoder().fit(skp300.simulate_speller("CAT", random_state=0))
    """


class SignalWarning(UserWarning):
    """The signal is faulty or has changed, or holds no response.

    See Also
    --------
    GuessWarning : Something about the input was guessed.

    Examples
    --------
    >>> import warnings
    >>> import skp300
    >>> decoder = skp300.SpellerDecoder().fit(skp300.simulate_speller("CAT", random_state=0))
    >>> noise = skp300.simulate_speller("HELLO", amplitude=0, random_state=1)
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     symbols = decoder.predict(noise)
    >>> seen[0].category.__name__
    'SignalWarning'
    """


class LeakageWarning(UserWarning):
    """A score may have been measured on training data.

    See Also
    --------
    compare : Checks for duplicate epochs across a split, as a decoder's ``fit`` does.

    Examples
    --------
    >>> import warnings
    >>> import skp300
    >>> data = skp300.simulate_speller("CAT", sfreq=64, random_state=0)
    >>> with warnings.catch_warnings(record=True, action="always") as seen:
    ...     decoder = skp300.SpellerDecoder().fit(data + data)
    >>> seen[0].category.__name__
    'LeakageWarning'
    """
