"""Damage of the kinds that typing, copying and failed transfers do to a file."""

import re

_WORDS = (
    b"", b"0", b"-1", b"0.5", b"1e-320", b"1e308", b"1e999", b"99999999999999999999", b"NA",
    b"x", b"no", b"true", b"null", b"[]", b"{}", b"[1]", b"{a: 1}", b"1,5", b"5%", b"baseline",
    b".nan", b"5-Sep", b"#REF!", b"\xe9", b"2030",
)  # fmt: skip
_MARKS = b"\"',;:\t\n\r \0[]{}*&#-.\\\xff"


def mangled(content, chance):
    """The bytes with one or two faults, chosen by a `random.Random`."""
    for _ in range(chance.choice([1, 1, 2])):
        content = chance.choice([_byte, _line, _word, _word, _word])(content, chance)
    return content


def _byte(content, chance):
    at = chance.randint(0, len(content))
    mark = bytes([chance.choice(_MARKS)])
    return content[:at] + chance.choice(
        [b"", content[at + 1 :], mark + content[at:], mark + content[at + 1 :]]
    )


def _line(content, chance):
    lines = content.split(b"\n")
    at = chance.randrange(len(lines))
    lines[at : at + 1] = chance.choice(
        [[], [lines[at]] * 2, [b" " + lines[at]], [chance.choice(lines)]]
    )
    return b"\n".join(lines)


def _word(content, chance):
    words = list(re.finditer(rb"[\w.+-]+", content))
    if not words:
        return content
    word = chance.choice(words)
    other = chance.choice([chance.choice(_WORDS)] * 3 + [chance.choice(words)[0]])
    return content[: word.start()] + other + content[word.end() :]
