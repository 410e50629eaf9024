"""Where a store is: a local folder or an fsspec URL."""

from __future__ import annotations

import os
import re
import shutil
import time
import uuid
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TypeVar
from urllib.parse import quote, unquote

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError, RunError, StoreError

Address = str | os.PathLike[str]
Result = TypeVar("Result")
RETRIES = 6
PAUSE_SECONDS = 2.0
_SHARING_PAUSES = (0.01, 0.03, 0.1, 0.3)
_REQUESTS_AT_ONCE = 10
_ANSWER_SECONDS = 45.0
"""How long a server may be silent over one request, all of its tries together."""
_TRIES_PER_REQUEST = 3
_SLOWEST_BYTES_PER_SECOND = 50_000
_REST_SECONDS = 30.0
_RESTING_UNTIL: dict[str, float] = {}
"""By address. After a silence requests fail at once, or each retry would wait as long again."""
_UNUSABLE = ("sftp", "ssh")
_FOLDER_OR_BUCKET = "Give a folder, or a URL such as s3://bucket/study.zarr."


def with_retries(action: Callable[..., Result], *arguments: Any) -> Result:
    """Give a read or a write outside a task as many tries as Dask gives those in one."""
    for _ in range(RETRIES):
        started = time.monotonic()
        try:
            return action(*arguments)
        except StoreError:
            time.sleep(max(started + PAUSE_SECONDS - time.monotonic(), 0))
    return action(*arguments)


@dataclass(frozen=True)
class Location(ABC):
    """A store's files, by key."""

    address: str
    name: str
    """For messages: as typed, without credentials."""

    def __repr__(self) -> str:
        return self.name

    @abstractmethod
    def read(self, key: str) -> bytes | None:
        """A file's content, or None if there is none."""

    @abstractmethod
    def write(self, key: str, content: bytes) -> None:
        """Replace a file, whole or not at all."""

    @abstractmethod
    def create(self, key: str, content: bytes) -> None:
        """Write a new file, or raise FileExistsError."""

    @abstractmethod
    def children(self, key: str = "") -> list[str]:
        """The names in a folder, which need not exist."""

    @abstractmethod
    def remove(self, key: str) -> None:
        """Remove a file or a folder, if it exists. A refusal is a PermissionError."""

    @abstractmethod
    def move(self, source: str, key: str) -> None:
        """Replace a file with another, whole or not at all. That one must still exist."""

    def stage(self, key: str, content: bytes) -> None:
        """Write a new file that nobody reads before it is moved."""
        self.write(key, content)

    def each(self, action: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        """Call an action on many files, as `map` would, though perhaps on several at once."""
        return list(map(action, *arguments))

    def remove_if_empty(self) -> None:  # noqa: B027
        """Remove the store's own folder, where there is such a thing."""

    @contextmanager
    def failing_as(self, kind: type[InputError | StoreError], doing: str) -> Iterator[None]:
        """Turn the errors of a disk or of a storage client, which share no base, into ours."""
        try:
            yield
        except (InputError, RunError):
            raise
        except Exception as error:
            if not isinstance(error, OSError) and isinstance(self, Folder):
                raise
            reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
            message = f"It cannot be {doing} ({redact(reason).rstrip('.')})."
            local = isinstance(self, Folder)
            remedy = "Check " + (
                "the path, its permissions and the free space."
                if local
                else "the address, that the bucket exists, and the credentials in the environment."
            )
            if kind is InputError:
                raise InputError(self.name, message, remedy) from None
            raise StoreError(f"{self.name}: {message} {remedy}") from None


def _once_free(action: Callable[..., Result], *arguments: Any) -> Result:
    """Windows refuses to replace a file while it is read, and to read it while it is replaced."""
    for pause in _SHARING_PAUSES:
        with suppress(PermissionError):
            return action(*arguments)
        time.sleep(pause)
    return action(*arguments)


def _in_folder(path: Path, action: Callable[[], Result]) -> Result:
    """Make a file, and its folder only if that is lacking: a shared disk is slow to answer."""
    with suppress(FileNotFoundError):
        return action()
    path.parent.mkdir(parents=True, exist_ok=True)
    return action()


class Folder(Location):
    """A store on a disk."""

    def read(self, key: str) -> bytes | None:
        # A buffer would double the system calls, and a busy worker waits after each.
        with (
            suppress(FileNotFoundError, NotADirectoryError),
            _once_free(lambda: Path(self.address, key).open("rb", buffering=0)) as file,
        ):
            return file.readall()
        return None

    def write(self, key: str, content: bytes) -> None:
        path = Path(self.address, key)
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}.partial")
        try:
            draft.write_bytes(content)
            _once_free(draft.replace, path)
        finally:
            draft.unlink(missing_ok=True)

    def create(self, key: str, content: bytes) -> None:
        path = Path(self.address, key)
        with _in_folder(path, lambda: path.open("xb", buffering=0)) as file:
            rest = memoryview(content)
            while rest:
                rest = rest[file.write(rest) :]

    def stage(self, key: str, content: bytes) -> None:
        self.create(key, content)

    def children(self, key: str = "") -> list[str]:
        with suppress(FileNotFoundError):
            return [child.name for child in Path(self.address, key).iterdir()]
        return []

    def remove(self, key: str) -> None:
        path = Path(self.address, key)
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)

    def move(self, source: str, key: str) -> None:
        path = Path(self.address, key)
        _in_folder(path, lambda: _once_free(Path(self.address, source).replace, path))

    def remove_if_empty(self) -> None:
        if Path(self.address) != Path.cwd():
            Path(self.address).rmdir()


class Bucket(Location):
    """A store at a URL. Each process finds the credentials in its own environment."""

    def _at(self, key: str) -> tuple[Any, str]:
        from fsspec.core import url_to_fs

        is_s3 = self.address.startswith(("s3://", "s3a://"))
        options = _s3_options() if is_s3 else {}
        files, root = url_to_fs(self.address, use_listings_cache=False, **options)
        if is_s3:
            files.retries = 1  # s3fs would multiply botocore's tries by 5, and by 25 for a read
        return files, f"{root.rstrip('/')}/{key}".rstrip("/")

    def _request(self, action: Callable[..., Result], *arguments: Any, **options: Any) -> Result:
        if (started := time.monotonic()) >= _RESTING_UNTIL.get(self.address, started):
            try:
                return action(*arguments, **options)
            except (FileNotFoundError, FileExistsError, PermissionError):
                raise
            except Exception:
                if time.monotonic() - started < 0.9 * _ANSWER_SECONDS:
                    raise
                _RESTING_UNTIL[self.address] = time.monotonic() + _REST_SECONDS
        raise TimeoutError(f"the server gave no answer for {_ANSWER_SECONDS:.0f} seconds")

    def read(self, key: str) -> bytes | None:
        files, path = self._at(key)
        with suppress(FileNotFoundError):
            return bytes(self._request(files.cat_file, path))
        return None

    def write(self, key: str, content: bytes) -> None:
        self._put(key, content, "overwrite")

    def create(self, key: str, content: bytes) -> None:
        self._put(key, content, "create")

    def _put(self, key: str, content: bytes, mode: str) -> None:
        files, path = self._with_folder(key)
        # The client's time limit starts only once all is sent, which a silent server can prevent.
        seconds = _ANSWER_SECONDS + len(content) / _SLOWEST_BYTES_PER_SECOND
        limit = {"timeout": seconds} if files.async_impl else {}
        self._request(files.pipe_file, path, content, mode=mode, **limit)

    def _with_folder(self, key: str) -> tuple[Any, str]:
        files, path = self._at(key)
        if not files.async_impl:  # those are object stores, which have no folders
            files.makedirs(path.rpartition("/")[0], exist_ok=True)
        return files, path

    def children(self, key: str = "") -> list[str]:
        files, path = self._at(key)
        with suppress(FileNotFoundError):
            entries = self._request(files.ls, path, detail=False)
            found = [entry_path for entry_path in entries if entry_path != f"{path}/"]
            return [entry_path.rstrip("/").rpartition("/")[2] for entry_path in found]
        return []

    def remove(self, key: str) -> None:
        files, path = self._at(key)
        # fsspec's `rm` would read [ ] * ? in a path as a pattern, and keep quiet about a refusal.
        self.each(partial(self._remove_object, files), self._request(files.find, path))

    def _remove_object(self, files: Any, path: str) -> None:
        with suppress(FileNotFoundError):
            self._request(files.rm_file, path)

    def move(self, source: str, key: str) -> None:
        files, path = self._with_folder(key)
        self._request(files.cp_file, source_path := self._at(source)[1], path)
        # A bucket may let us write but not delete.
        with suppress(PermissionError):
            self._remove_object(files, source_path)

    def each(self, action: Callable[..., Result], *arguments: Iterable[Any]) -> list[Result]:
        with ThreadPoolExecutor(_REQUESTS_AT_ONCE if self._at("")[0].async_impl else 1) as pool:
            return list(pool.map(action, *arguments))


def _s3_options() -> dict[str, Any]:
    from fsspec.config import conf

    seconds = _ANSWER_SECONDS / _TRIES_PER_REQUEST
    retries = {"total_max_attempts": _TRIES_PER_REQUEST}
    limits = {"connect_timeout": seconds, "read_timeout": seconds, "retries": retries}
    configured = conf.get("s3", {}).get("config_kwargs", {})
    # To read a file in parts, s3fs would first ask for its size: two requests for each.
    return {"config_kwargs": limits | configured, "max_concurrency": 1}


class ReadOnly(Bucket):
    """Storage that cannot keep a lease: FTP, a web server, or a cache that would hide changes."""

    def _put(self, key: str, content: bytes, mode: str) -> None:
        raise InputError(self.name, "A store at this address can only be read.", _FOLDER_OR_BUCKET)


class Website(ReadOnly):
    """A store that a web server hands out."""

    def _at(self, key: str) -> tuple[Any, str]:
        import fsspec
        from aiohttp import ClientTimeout

        limits = ClientTimeout(sock_connect=_ANSWER_SECONDS, sock_read=_ANSWER_SECONDS)
        files = fsspec.filesystem("http", use_listings_cache=False, timeout=limits)
        return files, f"{self.address}/{quote(key)}".rstrip("/")

    def children(self, key: str = "") -> list[str]:
        from aiohttp import ClientResponseError

        with suppress(ClientResponseError):  # it need not list its folders
            return super().children(key)
        return []


def _path_of(url: str) -> str:
    """The path in a `file:` URL (RFC 8089)."""
    path = url.removeprefix("file:")
    if path.startswith("//"):
        host, slash, rest = path[2:].partition("/")
        if host.lower() in ("", "localhost"):
            path = slash + rest
        elif re.fullmatch(r"\.\.?|~|[A-Za-z]:.*", host):  # not hosts, and fsspec allows them
            path = path[2:]
        else:
            message = "What follows file:// here is the name of another machine."
            raise InputError(redact(url), message, "Give the folder's path on this one.")
    return unquote(path)


def locate(store: Address) -> Location:
    """The location that a path or a URL names."""
    if not isinstance(store, str | os.PathLike):
        message = f"A {type(store).__name__} does not say where a store is."
        raise InputError("store", message, "Give a path, such as study.zarr, or a URL.")
    typed = os.fspath(store)
    protocol, separator, rest = typed.partition("://")
    is_file_url = typed.startswith("file:/")
    if is_file_url or not separator or protocol == "local":
        path = _path_of(typed) if is_file_url else rest
        path = re.sub(r"^/(?=[A-Za-z]:)", "", path)  # file:///C:/studies
        return Folder(str(Path(path or typed).expanduser().absolute()), typed)
    import fsspec

    name = redact(typed)
    if protocol in _UNUSABLE:
        raise InputError(name, f"A store cannot be used through {protocol}://.", _FOLDER_OR_BUCKET)
    if protocol in ("s3", "s3a") and name != typed:
        remedy = "Leave them out, and set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY."
        raise InputError(name, "An S3 address cannot hold credentials or options.", remedy)
    try:
        fsspec.get_filesystem_class(protocol.rpartition("::")[2])
    except ImportError as error:
        remedy = "Run `pip install s3fs`." if "s3" in protocol else f"{error}."
        raise InputError(name, f"Support for {protocol}:// is not installed.", remedy) from None
    except ValueError:
        message = f"There is no storage called {protocol}://."
        raise InputError(name, message, _FOLDER_OR_BUCKET) from None
    kind = ReadOnly if protocol == "ftp" or "::" in protocol else Bucket
    return (Website if protocol in ("http", "https") else kind)(typed.rstrip("/"), name)
