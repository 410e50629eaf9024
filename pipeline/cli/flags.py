"""Rewrites the Python options in a message as flags: `wtp=20000` becomes --wtp 20000."""

from __future__ import annotations

import ast
import re

_FLAGS = {"draw_timeout": "draw-timeout", "groups": "group", "overrides": "set"}
_SAME_NAME = (
    "better by central cost decision dependent discrete draws format incremental model out "
    "outcomes overwrite parameters population reference scheduler seed shards strict wait where "
    "workers wtp"
)
_OPTION = re.compile(rf"`({'|'.join([*_FLAGS, *_SAME_NAME.split()])})=([^`\n]*)`")


def with_flags(text: str) -> str:
    return _OPTION.sub(lambda match: _flag(match[1], match[2]), text)


def _flag(name: str, written: str) -> str:
    flag = f"--{_FLAGS.get(name, name)}"
    try:
        value = ast.literal_eval(written or "True")
    except (ValueError, SyntaxError):
        value = written
    if value is True:
        return flag
    if isinstance(value, dict):
        value = ",".join(key if inner is ... else f"{key}={inner}" for key, inner in value.items())
    return f"{flag} {value:.12g}" if isinstance(value, float) else f"{flag} {value}"
