"""What to write in place of a distribution's keys as R, SciPy, Stan or a spreadsheet has them.

The nearest spelling is no guide here: `meanlog` is not `mean`, and `gsd` is not `sd`.
"""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Callable, Collection, Mapping
from typing import Any

Keys = dict[str, Any]

_SPELLINGS = {
    "mean": "average avg expected",
    "sd": "se sem stderr stderror standarderror std stdev stddev standarddeviation",
    "var": "variance sigma2 sd2",
    "precision": "tau prec",
    "meanlog": "logmean mulog logmu lnmean meanln",
    "sdlog": "logsd sigmalog logsigma selog logse lnsd sdln",
    "varlog": "logvar",
    "median": "gm geomean geometricmean",
    "gsd": "geosd geometricsd",
    "low": "min minimum lower lo lb left",
    "high": "max maximum upper hi ub right",
    "mode": "peak likely likeliest mostlikely",
    "ci": "ci95 95ci interval",
    "estimate": "est",
    "rate": "lambda",
    "events": "r successes",
}
_MEANINGS = {word: key for key, words in _SPELLINGS.items() for word in (key, *words.split())}
_IN_FAMILY = {
    "normal": {"mu": "mean", "loc": "mean", "median": "mean", "sigma": "sd", "scale": "sd"},
    "lognormal": {"mu": "meanlog", "sigma": "sdlog", "s": "sdlog", "scale": "median"},
    "beta": {"shape1": "alpha", "a": "alpha", "shape2": "beta", "b": "beta", "mu": "mean"},
    "gamma": {"alpha": "shape", "a": "shape", "k": "shape", "theta": "scale", "mu": "mean"},
    "uniform": {"a": "low", "b": "high"},
    "triangular": {},
}
_OTHER_KEYS = {"cv", "n", "shape", "scale", "alpha", "beta", "rate", "loc", "mu", "sigma"}
_FORMS = {
    "normal": ("mean sd", "estimate ci"),
    "lognormal": ("median gsd", "mean sd", "estimate ci"),
    "beta": ("alpha beta", "mean sd", "estimate ci"),
    "gamma": ("shape scale", "mean sd", "estimate ci"),
    "uniform": ("low high",),
    "triangular": ("low mode high",),
}
_OPTIONAL = {"normal": {"low", "high"}, "beta": {"scale"}}
_PUBLISHED = "For a median and a 95% interval, give `estimate` and `ci`."
LOG_SCALE = (
    "`mean` and `sd` are those of the values themselves. From the log scale, give "
    "`median` = exp(meanlog) and `gsd` = exp(sdlog)."
)
_EXPLAINED = {
    "normal": f"Give `mean` and `sd`; `low` and `high` truncate it. {_PUBLISHED}",
    "lognormal": f"{LOG_SCALE} {_PUBLISHED}",
    "beta": f"Give `alpha` and `beta`, or `mean` and `sd`. {_PUBLISHED}",
    "gamma": f"Give `shape` and `scale` (1 / rate), or `mean` and `sd`. {_PUBLISHED}",
    "uniform": "Give `low` and `high`, which no draw goes beyond.",
    "triangular": "Give `low` and `high`, which no draw goes beyond, and the likeliest as `mode`.",
}
_SPREADS = {
    "log_sd": "Give `log_sd`, the sd of the logarithm: ln(gsd), or sqrt(ln(1 + cv^2)).",
    "cv": "Give `cv`, the sd divided by the mean.",
    "sd": "Give `sd`, the root of the variance, or `cv`, the sd divided by the mean.",
}
_OTHER_FAMILY = re.compile(
    r"(log|inv|logit|half|skew|folded|gen|multi|mv)\w*(?<!log)(?<!log_)(normal|norm)"
    r"|(log|inv|gen|scaled|discrete)\w*(uniform|gamma|beta|triangular)|\w*(pert|binomial|prime)"
)
_CONVERSIONS: dict[str, tuple[str, Callable[[Keys], float]]] = {
    "var": ("sd", lambda keys: math.sqrt(keys["var"])),
    "cv": ("sd", lambda keys: keys["cv"] * abs(keys["mean"])),
    "meanlog": ("median", lambda keys: math.exp(keys["meanlog"])),
    "sdlog": ("gsd", lambda keys: math.exp(keys["sdlog"])),
    "varlog": ("gsd", lambda keys: math.exp(math.sqrt(keys["varlog"]))),
    "rate": ("scale", lambda keys: 1 / keys["rate"]),
    "n": ("beta", lambda keys: keys["n"] - keys["events"]),
    "events": ("alpha", lambda keys: keys["events"]),
}


def family_remedy(name: str) -> str | None:
    """For a distribution that is not ours, but whose name holds that of one that is."""
    if not _OTHER_FAMILY.fullmatch(name.lower()) or name.lower() in ("lognorm", "log_norm"):
        return None
    return "There is no such distribution here. Draw from it yourself, and give that as `samples`."


def keys_remedy(family: object, given: Any, valid: Collection[str]) -> str | None:
    """For a distribution with unknown keys. None if it is no distribution, or they are slips."""
    if not (isinstance(family, str) and family in _FORMS and isinstance(given, dict)):
        return None
    if all(key in valid or _is_slip(key, family, valid) for key in given):
        return None
    if set(valid) <= {*_SPREADS, "lower", "upper"}:  # The uncertainty of a table.
        remedy = next(text for key, text in reversed(_SPREADS.items()) if key in valid)
        return remedy + " For a 95% interval, give `lower` and `upper`." * ("lower" in valid)
    readings = {
        condition: written
        for condition, keys in _readings(family, given, valid).items()
        if (written := _written(family, keys))
    }
    sentences = (f"{condition}write {written}." for condition, written in readings.items())
    return " ".join(text[0].upper() + text[1:] for text in sentences) or _EXPLAINED[family]


def _meaning(key: str, family: str) -> str:
    word = re.sub(r"[\W_]", "", key.lower())
    return _IN_FAMILY[family].get(word) or _MEANINGS.get(word, word)


def _is_slip(key: str, family: str, valid: Collection[str]) -> bool:
    known = _meaning(key, family) in {*_SPELLINGS, *_OTHER_KEYS} or re.search(r"\d|log", key)
    return not known and bool(difflib.get_close_matches(key.lower(), valid, cutoff=0.75))


def _readings(family: str, given: Keys, valid: Collection[str]) -> dict[str, Keys]:
    """The keys by their meanings, under each condition on which that depends."""
    keys = {key if key in valid else _meaning(key, family): value for key, value in given.items()}
    if len(keys) < len(given):
        return {}

    def renamed(**names: str) -> Keys:
        return {names.get(key, key): value for key, value in keys.items()}

    if family == "gamma" and (second := next((key for key in ("beta", "b") if key in keys), None)):
        return {
            f"If `{second}` is a scale, as in Excel, ": renamed(**{second: "scale"}),
            "If it is a rate, as in Stan, BUGS and PyMC, ": renamed(**{second: "rate"}),
        }
    if family == "lognormal" and "sd" in keys:  # Of the values, or of their logarithms?
        if "meanlog" in keys:
            return {"If the spread is on the log scale too, ": renamed(sd="sdlog")}
        if "mean" in keys:
            return {
                "If they describe the values themselves, ": keys,
                "If they describe the logarithm, ": renamed(mean="meanlog", sd="sdlog"),
            }
    if family in ("normal", "lognormal") and "precision" in keys and _is_number(keys["precision"]):
        spread = "var" if family == "normal" else "varlog"
        keys[spread] = 1 / keys["precision"] if keys["precision"] else -1
        del keys["precision"]
        return {"If that is a precision, as in BUGS, ": keys}
    if family == "lognormal" and keys.keys() == {"mean", "sdlog"} and _is_number(*keys.values()):
        median = keys["mean"] * math.exp(-keys["sdlog"] * keys["sdlog"] / 2)
        return {
            "If `mean` is that of the logarithm, ": renamed(mean="meanlog"),
            "If it is that of the values, ": {"median": median, "sdlog": keys["sdlog"]},
        }
    if family == "uniform" and keys.keys() == {"loc", "scale"} and _is_number(*keys.values()):
        return {"As SciPy means them, ": {"low": keys["loc"], "high": sum(keys.values())}}
    centre = {"estimate", "median", *["mean"] * (family == "normal")} & keys.keys()
    if len(centre) == 1 and keys.keys() - centre == {"low", "high"}:
        published = {"estimate": keys[centre.pop()], "ci": [keys["low"], keys["high"]]}
        return {"If that is a 95% interval, ": published}
    if len(centre) == 1 and keys.keys() - centre == {"ci"}:
        return {"": {"estimate": keys[centre.pop()], "ci": keys["ci"]}}
    truncates = family == "normal" and ({"low", "high"} & keys.keys()) - given.keys()
    return {"If no draw may go beyond that, " if truncates else "": keys}


def _written(family: str, keys: Keys) -> str | None:
    """The keys as ours, ready to type, if they make a whole distribution."""
    try:
        ours = {
            _CONVERSIONS[key][0] if key in _CONVERSIONS else key: (
                _CONVERSIONS[key][1](keys) if key in _CONVERSIONS else value
            )
            for key, value in keys.items()
        }
    except (ArithmeticError, KeyError, TypeError, ValueError):
        return None
    needed = ours.keys() - (_OPTIONAL.get(family, set()) & keys.keys())
    if len(ours) < len(keys) or not any(needed == {*form.split()} for form in _FORMS[family]):
        return None
    return _as_yaml(ours)


def _is_number(*values: object) -> bool:
    return all(isinstance(value, int | float) for value in values)


def _as_yaml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{key}: {_as_yaml(item)}' for key, item in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_yaml, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else str(value)
