"""A store that lives in one process's memory, for as long as something refers to it."""

from __future__ import annotations

import os
import uuid
import weakref
from dataclasses import dataclass, field
from typing import Any

from pipeline.store.location import Location

_NAME = "<memory>"
_IN_USE: weakref.WeakValueDictionary[tuple[int, str], Memory] = weakref.WeakValueDictionary()


@dataclass(frozen=True, repr=False)
class Memory(Location):
    """It pickles as its address, so a thread finds the same files, and another process none."""

    files: dict[str, bytes] = field(default_factory=dict, compare=False)

    @classmethod
    def new(cls) -> Memory:
        location = cls(f"memory://{uuid.uuid4().hex}", _NAME)
        _IN_USE[os.getpid(), location.address] = location
        return location

    def __reduce__(self) -> tuple[Any, ...]:
        return _found_at, (self.address,)

    def read(self, key: str) -> bytes | None:
        return self.files.get(key)

    def write(self, key: str, content: bytes) -> None:
        self.files[key] = content

    def create(self, key: str, content: bytes) -> None:
        if key in self.files:
            raise FileExistsError(key)
        self.write(key, content)

    def children(self, key: str = "") -> list[str]:
        folder = f"{key}/" if key else ""
        inside = (path[len(folder) :] for path in list(self.files) if path.startswith(folder))
        return list(dict.fromkeys(path.partition("/")[0] for path in inside))

    def remove(self, key: str) -> None:
        for path in list(self.files):
            if path == key or path.startswith(f"{key}/"):
                self.files.pop(path, None)

    def move(self, source: str, key: str) -> None:
        self.files[key] = self.files.pop(source)


def _found_at(address: str) -> Memory:
    return _IN_USE.get((os.getpid(), address)) or Memory(address, _NAME)
