"""YAML as people type it, with the line of every key."""

from __future__ import annotations

import itertools
import re
from typing import Any

import yaml

from pipeline.base.errors import InputError
from pipeline.base.limits import MOST_YAML_DEPTH, MOST_YAML_VALUES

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
_DELIBERATE_ESCAPE = re.compile(r"\\(\\|x[89A-F][0-9A-F]|u[0-9A-Fa-f]{4}|U[0-9A-F]{8})")
_PROSE = re.compile(r"(?![A-Za-z]:\\)(?=.* )([^\\]|\\n)*\\?")
_FILE_ENDING = re.compile(r"\.\w{2,7}(#.*)?$")
_FOLDER = re.compile(r"([A-Za-z]:\\.*|\S*)\\")
_CURLY_QUOTED = re.compile("[\u201c\u201e](.*)[\u201c\u201d]|\u2018(.*)\u2019")
_INDENT = re.compile(r"^[ \t]+(?=[^\s#])", re.MULTILINE)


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
        if not (quoted and _is_path(text, self.buffer[quoted.end()])):
            return super().scan_flow_scalar(style)
        start = self.get_mark()
        self.forward(len(text) + 2)
        return yaml.ScalarToken(text, False, start, self.get_mark(), style)


def _is_path(text: str, following: str) -> bool:
    """Whether the backslashes of a text in double quotes are meant as they stand."""
    if "\\" not in _DELIBERATE_ESCAPE.sub("", text):
        return False
    if text.endswith("\\"):  # It may escape the quotation mark.
        return _FOLDER.fullmatch(text) is not None and following in " ,]}\n\0"
    return _PROSE.fullmatch(text) is None or _FILE_ENDING.search(text) is not None


def _with_plain_spaces(text: str) -> str:
    """Tabs and no-break spaces as spaces. A tab that indents beside spaces has no one width."""
    text = text.replace("\u00a0", " ")
    mixed = any(indent[0] == " " for indent in _INDENT.findall(text))
    lines = []
    for line in text.split("\n"):
        kept = indent.end() if mixed and (indent := _INDENT.match(line)) else 0
        lines.append(line[:kept] + line[kept:].replace("\t", "  "))
    return "\n".join(lines)


def parse(text: str, name: str) -> tuple[Any, dict[KeyPath, int]]:
    """The value that a text holds, with text for keys, and the line of each key and list item."""
    builder, text = _Builder(name), _with_plain_spaces(text)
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
    if "'`'" in str(problem):
        return InputError(place, "YAML does not allow ` here.", "Remove it, or any line of ```.")
    since = (
        f" from line {opened.line + 1} on" if mark and opened and opened.line < mark.line else ""
    )
    remedy = f"Check the indentation, brackets and quotes{since}, and the space after each colon."
    return InputError(place, f"This is not valid YAML: {problem}.", remedy)


def _scalar(node: yaml.ScalarNode) -> Any:
    text = node.value
    if node.tag != "plain" or len(text) > _LONGEST_NUMBER:
        return text
    if curly := _CURLY_QUOTED.fullmatch(text):  # A word processor's quotation marks.
        return curly[1] or curly[2] or ""
    number = re.sub("^[\u2212\u2013]", "-", text)
    if _WHOLE.fullmatch(number):
        return int(number)
    return float(number) if _DECIMAL.fullmatch(number) else _WORDS.get(text.lower(), text)


def _split_number(node: yaml.Node) -> tuple[yaml.Node, str] | None:
    """A number such as 1,000 or 0,5 that YAML cuts in two inside brackets. [15,69] is a list."""
    is_list = isinstance(node, yaml.SequenceNode)
    items = node.value if is_list else [item for entry in node.value for item in entry]
    pairs = list(itertools.pairwise(items))
    tight = [right.start_mark.index == left.end_mark.index + 1 for left, right in pairs]
    spaced = not all(tight)
    for place, (left, right) in enumerate(pairs):
        if not (tight[place] and left.tag == right.tag == "plain"):
            continue
        joined = f"{left.value},{right.value}"
        if is_list:
            doubtful = spaced or re.match(r"0\d", right.value) is not None
        else:
            doubtful = place % 2 == 1 and items[place + 2].value == ""
        if doubtful and re.fullmatch(r"[-+]?\d+,(\d+|\d{3}\.\d+)", joined):
            return left, joined
    return None


def _split_call(node: yaml.Node) -> yaml.Node | None:
    """The start of arithmetic such as min(a, b), which YAML cuts at its comma inside brackets."""
    is_list = isinstance(node, yaml.SequenceNode)
    for item in node.value if is_list else (value for _, value in node.value):
        text = item.value if item.tag == "plain" else ""
        if re.search(r"\b(min|max) ?\(", text) and text.count("(") > text.count(")"):
            return item if getattr(node, "flow_style", False) else None
    return None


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
        if split := _split_number(node):
            remedy = "Write one number with no comma, as in 0.5 or 1000; or put a space after it."
            raise self._error(split[0], f"'{split[1]}' could be one number or two.", remedy)
        if call := _split_call(node):
            message = f"Inside brackets, the comma after '{call.value}' ends the value."
            raise self._error(call, message, "Put the whole expression in quotation marks.")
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
        written: dict[str, tuple[yaml.Node, yaml.Node]] = {}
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
            elif key.value in written:
                first = written[key.value][0].start_mark.line + 1
                message = f"The key '{key.value}' is given twice, first on line {first}."
                raise self._error(key, message, "Remove or rename one of them.")
            else:
                written[key.value] = (key, value)
        return merged | written

    def _count(self, node: yaml.Node, depth: int) -> None:
        self._values += 1
        if depth > MOST_YAML_DEPTH:
            raise RecursionError
        if self._values > MOST_YAML_VALUES:
            message = f"With its aliases written out, it is past the limit of {MOST_YAML_VALUES:,}"
            raise self._error(node, f"{message} values.", "Move long lists into tables.")

    def _error(self, node: yaml.Node, message: str, remedy: str) -> InputError:
        return InputError(f"{self.name}, line {node.start_mark.line + 1}", message, remedy)
