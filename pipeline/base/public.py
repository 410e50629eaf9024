"""Gives public functions and classes the name under which users import them."""

from __future__ import annotations

from functools import cached_property
from types import FunctionType
from typing import Any, TypeVar

Thing = TypeVar("Thing")


def public(thing: Thing, module: str = "healthsweep") -> Thing:
    """`help`, tracebacks and pickle will look for it in this module, which must hand it on."""
    members = vars(thing).values() if isinstance(thing, type) else ()
    for member in members:
        function = getattr(member, "__func__", None) or getattr(member, "fget", member)
        function = member.func if isinstance(member, cached_property) else function
        if isinstance(function, FunctionType) and function.__module__ == thing.__module__:
            function.__module__ = module
    thing.__module__ = module
    return thing


def hand_on(namespace: dict[str, Any]) -> None:
    """Make public all that a module of `healthsweep` lists in its `__all__`."""
    for name in namespace["__all__"]:
        public(namespace[name], namespace["__name__"])
