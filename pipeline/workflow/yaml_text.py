"""YAML as people type it, with the line of every key."""

from __future__ import annotations

import re
from typing import Any

import yaml

from pipeline.errors import InputError
from pipeline.limits import MOST_YAML_DEPTH, MOST_YAML_VALUES

KeyPath = tuple[str | int, ...]

_WHOLE = re.compile(r"[-+]?\d+(_\d{3})*", re.ASCII)
_DECIMAL = re.compile(r"[-+]?(\d+(_\d{3})*\.?\d*|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_WORDS: dict[str, Any] = {
    **dict.fromkeys(("", "~", "null")),
    **{"true": True, "false": False, ".nan": float("nan")},
    **{".inf": float("inf"), "+.inf": float("inf"), "-.inf": -float("inf")},
}
_LONGEST_NUMBER = 400
_DOUBLE_QUOTED = re.compile(r'"([^"\n]*\\[^"\n]*)"')
_DELIBERATE_ESCAPE = re.compile(r"\\(\\|x[0-9A-F]{2}|u[0-9A-Fa-f]{4})")
_LOOKS_LIKE_PATH = re.compile(r"[A-Za-z]:\\.*|\.\.?\\.*|\S*[^\\]|.*\.\w{2,7}")


class _Composer(yaml.SafeLoader):
    """Leaves plain scalars untyped, since YAML 1.1 reads `no` as false and `010` as 8."""

    _depth = 0

    def resolve(self, kind: Any, value: Any, implicit: Any) -> str:
        return "plain" if kind is yaml.ScalarNode and implicit[0] else "other"

    def compose_node(self, parent: Any, index: Any) -> Any:
        self._depth += 1
        if self._depth > MOST_YAML_DEPTH:
            raise RecursionError
        node = super().compose_node(parent, index)
        self._depth -= 1
        return node

    def fetch_flow_collection_start(self, token_class: Any) -> None:
        # The scanner looks ahead over every open bracket, so stop it before the composer would.
        if self.flow_level > MOST_YAML_DEPTH:
            raise RecursionError
        super().fetch_flow_collection_start(token_class)

    def scan_flow_scalar(self, style: Any) -> Any:
        """In "data\\trips.csv" the backslash separates folders, and is not part of a tab."""
        quoted = _DOUBLE_QUOTED.match(self.buffer, self.pointer)
        text = quoted[1] if quoted else ""
        if "\\" not in _DELIBERATE_ESCAPE.sub("", text) or not _LOOKS_LIKE_PATH.fullmatch(text):
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(text) + 2)
        return yaml.ScalarToken(text, False, start, self.get_mark(), style)


def parse(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    """The value that a text holds, with text for keys, and the line of each key and list item."""
    builder = _Builder(name)
    try:
        root = yaml.compose(text, _Composer)
        return (None if root is None else builder.build(root, ())), builder.lines
    except RecursionError:
        message = f"It is nested more deeply than the limit of {MOST_YAML_DEPTH} levels."
        raise InputError(name, message, "Check its brackets and its aliases (*name).") from None
    except (yaml.YAMLError, ValueError, OverflowError) as error:
        raise _syntax_error(error, text, name) from None


def _syntax_error(error: Exception, text: str, name: str) -> InputError:
    if isinstance(error, yaml.reader.ReaderError):
        line = text.count("\n", 0, error.position) + 1
        return InputError(f"{name}, line {line}", "It has an unprintable character.", "Remove it.")
    mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
    opened = getattr(error, "context_mark", None)
    place = f"{name}, line {mark.line + 1}" if mark else name
    if "'\\t'" in str(problem):
        return InputError(place, "YAML does not allow a tab here.", "Replace it with spaces.")
    since = (
        f" from line {opened.line + 1} on" if mark and opened and opened.line < mark.line else ""
    )
    remedy = f"Check the indentation, brackets and quotes{since}, and the space after each colon."
    return InputError(place, f"This is not valid YAML: {problem}.", remedy)


def _scalar(node: yaml.ScalarNode) -> Any:
    text = node.value
    if node.tag != "plain" or len(text) > _LONGEST_NUMBER:
        return text
    if _WHOLE.fullmatch(text):
        return int(text)
    return float(text) if _DECIMAL.fullmatch(text) else _WORDS.get(text.lower(), text)


class _Builder:
    """Turns nodes into plain values, writing aliases out."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.lines: dict[KeyPath, int] = {}
        self._values = 0

    def build(self, node: yaml.Node, at: KeyPath) -> Any:
        self._count(node, len(at))
        if node.tag not in ("plain", "other", "tag:yaml.org,2002:str"):
            raise self._error(node, f"The tag '{node.tag}' is not supported.", "Remove it.")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node)
        is_list = isinstance(node, yaml.SequenceNode)
        children: dict[Any, tuple[yaml.Node, yaml.Node]]
        if is_list:
            children = {position: (item, item) for position, item in enumerate(node.value)}
        else:
            children = self._entries(node, len(at))
        built = {}
        for key, (start, value) in children.items():
            self.lines[(*at, key)] = start.start_mark.line + 1
            built[key] = self.build(value, (*at, key))
        return list(built.values()) if is_list else built

    def _entries(self, node: yaml.Node, depth: int) -> dict[str, tuple[yaml.Node, yaml.Node]]:
        """A mapping's keys and values, with those that `<<` merges in."""
        if not isinstance(node, yaml.MappingNode):
            raise self._error(node, "Only a mapping can be merged by `<<`.", "Name a mapping.")
        own: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        merged: dict[str, tuple[yaml.Node, yaml.Node]] = {}
        for key, value in node.value:
            self._count(key, depth)
            if not isinstance(key, yaml.ScalarNode):
                raise self._error(key, "This key is a list or a mapping.", "Use a name.")
            if key.value == "<<" and key.tag == "plain":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    self._count(source, depth)
                    for name, entry in self._entries(source, depth + 1).items():
                        self._count(source, depth)
                        merged.setdefault(name, entry)
            elif key.value in own:
                first = own[key.value][0].start_mark.line + 1
                message = f"The key '{key.value}' is given twice, first on line {first}."
                raise self._error(key, message, "Remove or rename one of them.")
            else:
                own[key.value] = (key, value)
        return merged | own

    def _count(self, node: yaml.Node, depth: int) -> None:
        self._values += 1
        if depth > MOST_YAML_DEPTH:
            raise RecursionError
        if self._values > MOST_YAML_VALUES:
            message = f"With its aliases written out, it is past the limit of {MOST_YAML_VALUES:,}"
            raise self._error(node, f"{message} values.", "Move long lists into tables.")

    def _error(self, node: yaml.Node, message: str, remedy: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}", message, remedy)
