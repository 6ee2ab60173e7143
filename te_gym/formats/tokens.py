"""The words, strings and signs of a bracketed format, with their lines."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from te_gym.formats.text import File


class Token(NamedTuple):
    text: str
    line: int
    is_sign: bool = False


def tokens(file: File, signs: str, comments: str) -> Iterator[Token]:
    """`signs` and `comments` are regular expressions. A word is any run of other characters."""
    string = r'"((?:[^"\\]|\\[\s\S])*+)"'
    pattern = rf'\s+|{comments}|{string}|({signs})|((?:(?!{signs})[^\s"])++)|(")'
    line = 1
    for match in re.finditer(pattern, file.text):
        quoted, sign, word, unclosed = match.groups()
        if unclosed:
            raise file.error("a quotation mark is never closed; is the file cut short?", line)
        if quoted is not None:
            yield Token(quoted.replace('\\"', '"'), line)
        elif sign or word:
            yield Token(sign or word, line, bool(sign))
        line += match[0].count("\n")
