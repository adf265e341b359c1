"""The public interface as plain data. `python -m tests.interface > FILE` records a release."""

import argparse
import inspect
import json
import re
import warnings

import skp300
from skp300.cli.options import build_parser


def parameters(function):
    """Give [name, kind, default] for each parameter; a required one has the default None."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _default(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.name not in ("self", "cls")
    ]


def _default(value):
    return value.__name__ if isinstance(value, type) else re.sub(r" at 0x\w+", "", repr(value))


def _members(cls):
    """Name the public methods and properties that skp300 itself gives a class."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("skp300")]
    names = {name for base in own for name in vars(base) if not name.startswith("_")}
    return sorted(name for name in names if not re.fullmatch(r"set_\w+_request", name))


def describe(value):
    """Give the parameters of something that is called, and None for an attribute."""
    plain = isinstance(value, type) and issubclass(value, Warning)
    return parameters(value) if callable(value) and not plain else None


def names():
    found = {}
    for package in (skp300, skp300.nn):
        for name in sorted(set(package.__all__) - {"nn"}):
            value = getattr(package, name)
            found[f"{package.__name__}.{name}"] = describe(value)
            for member in _members(value) if isinstance(value, type) else ():
                found[f"{package.__name__}.{name}.{member}"] = describe(getattr(value, member))
    return found


def flags():
    """Give [values taken, default, required, choices] for each command's options."""
    actions = build_parser()._actions
    (commands,) = (a.choices for a in actions if isinstance(a, argparse._SubParsersAction))
    return {
        f"{command} {flag}": [a.nargs, a.default, a.required, a.choices and list(a.choices)]
        for command, parser in commands.items()
        for a in parser._actions
        for flag in a.option_strings
    }


def _public(thing):
    return sorted(n for n in dir(thing) if re.fullmatch(r"[a-z].*_", n, re.I) and hasattr(thing, n))


def _calibration(seed=0):
    return skp300.simulate_speller(
        "ABCD", n_repetitions=3, sfreq=64, amplitude=2, causal=True, person=seed, random_state=seed
    )


def attributes():
    """Name the documented attributes that each public estimator has after `fit`."""
    data = _calibration()
    X, y, _ = data.flashes()
    quick = {"max_epochs": 1, "random_state": 0}
    arguments = {
        "ButterworthBandpass": {"l_freq": 2, "h_freq": 20},
        "ChannelPicker": {"picks": [0]},
        "CNNRClassifier": {"module__n_hidden": (4, 4)},
        "Decimator": {"factor": 2},
        "DetectorEnsemble": {"estimator": skp300.ShrinkageLDA()},
        "NetClassifier": {"module": skp300.nn.FCNN},
        "PaperInput": {"source": "a paper"},
        "RankedChannelsClassifier": {"estimator": skp300.CecottiCNNClassifier(**quick)},
        "Resampler": {"rate": 32},
    }
    fitted = [
        skp300.SpellerDecoder().fit(data),
        skp300.SelfCalibratingDecoder().fit(),
        skp300.pretrain([_calibration(1)]).fit(X, y),
    ]
    for name in sorted(set(skp300.__all__) - {type(model).__name__ for model in fitted}):
        cls = getattr(skp300, name)
        if isinstance(cls, type) and hasattr(cls, "fit"):
            options = quick if issubclass(cls, skp300.NetClassifier) else {}
            fitted.append(cls(**options, **arguments.get(name, {})).fit(1e5 * X, y))
    return {
        type(model).__name__: [name for name in _public(model) if _is_documented(model, name)]
        for model in fitted
    }


def _is_documented(model, name):
    """Other attributes, such as skorch's bookkeeping, belong to the saved format or to skorch."""
    own = [cls for cls in type(model).__mro__ if cls.__module__.startswith("skp300")]
    listed = any(re.search(rf"\b{name}\b", cls.__doc__ or "") for cls in own)
    return listed or name in ("classes_", "n_features_in_", "reader_params_")


def columns():
    """Name the columns, or keys, of each result."""
    people = [_calibration(seed) for seed in range(3)]
    data, decoder = people[0], skp300.SpellerDecoder().fit(people[0])
    results = skp300.compare(["slda", "swlda"], people, cv=2)
    statistics = skp300.compare_statistics(results, "accuracy")
    tables = {
        "decode": decoder.decode(data),
        "compare": results,
        "pool_folds": skp300.pool_folds(results),
        "accuracy_by_repetitions": skp300.accuracy_by_repetitions(decoder, data),
        "typing_speed": skp300.typing_speed(decoder.decode(data), data),
        "detection_measures": skp300.detection_measures([0, 0, 1], [0, 1, 1]),
        "symbol_confusions": skp300.symbol_confusions(["B", "A", "C", "D"], data),
        "SpellerData.to_epochs": data.to_epochs().metadata,
    }
    for name in ("intervals", "anova", "pairs", "correlations"):
        tables[f"compare_statistics.{name}"] = getattr(statistics, name)
    tables["epoch_importance"] = skp300.epoch_importance(decoder, people[1], n_repeats=1)
    tables["compare_statistics.table"] = statistics.table()
    extras = {"train_sizes": [0, 1], "return_estimator": True, "return_scores": True}
    tables["compare, transfer"] = skp300.compare(
        "default", people, protocol="transfer", cv=2, **extras
    )
    return {name: list(table) for name, table in tables.items()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"names": names(), "flags": flags(), "attributes": attributes(), "columns": columns()}
    sections = [
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items())
        + "\n}"
        for title, part in parts.items()
    ]
    print("{" + ",\n".join(sections) + "}")
