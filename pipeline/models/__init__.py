"""The models, one folder each, found by the `model` key of a workflow."""

import importlib
import pkgutil
from types import ModuleType

_OWN_FUNCTION = "custom"


def model_names() -> list[str]:
    """The name of every model's folder."""
    return [found.name for found in pkgutil.iter_modules(__path__) if found.ispkg]


def find_model(key: str) -> ModuleType | None:
    """The package that defines `Schema` and `prepare` for a workflow's `model` key."""
    name = _OWN_FUNCTION if ":" in key else key
    return importlib.import_module(f"{__name__}.{name}") if name in model_names() else None
