"""A file's text, however it was saved, and errors that point into it."""

import codecs
import re
import unicodedata
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import cached_property
from typing import Any

from te_gym.errors import DataWarning, InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CELL_ERROR = re.compile(r"#(N/A\b|NAME\?|[A-Z/0]{3,7}!)")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")


@dataclass(frozen=True)
class File:
    name: str
    content: bytes
    part: str | None = field(default=None, kw_only=True)  # the sheets or arrays that are asked for

    @cached_property
    def text(self) -> str:
        """With "\\n" between lines, and accents composed."""
        if self.content.startswith(b"\xd0\xcf\x11\xe0"):
            raise self.error("an old or encrypted Excel file; save it as .xlsx or CSV")
        encoding = _encoding(self.content)
        try:
            text = self.content.decode(encoding)
        except UnicodeError:
            if encoding != "utf-8" or self.content.startswith(codecs.BOM_UTF8):
                raise self.error(f"not valid {encoding} text; is it cut short?") from None
            text = self._as_windows()
        if "\0" in text:
            raise self.error("not text, nor a binary format that TE Gym reads")
        text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
        return unicodedata.normalize("NFC", text.replace("\r", "\n"))

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is neither blank nor a comment, stripped, with its number."""
        for number, match in enumerate(re.finditer(r".*\n|.+", self.text), 1):
            if (line := match[0].strip()) and not is_comment(line):
                yield number, line

    def chosen(self, names: list[str]) -> list[str]:
        """Those of its sheets or arrays that `part` names, or matches as a pattern."""
        if self.part is None or self.part in names:
            return names if self.part is None else [self.part]
        if not (found := [name for name in names if fnmatch(name.lower(), self.part.lower())]):
            raise self.error(
                f"it has no {shown(self.part)}, only {listed(list(map(shown, names)), 8)}"
            )
        return found

    def place(self, line: int | None = None) -> str:
        return self.name if line is None else f"{self.name}, line {line}"

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.place(line)}: {problem}")

    def cut_short(self, problem: str) -> InputError:
        return self.error(f"{problem}; is it cut short?", self.line_at(len(self.text.rstrip())))

    def _as_windows(self) -> str:
        try:
            text = self.content.decode("cp1252")
        except UnicodeError:
            raise self.error("not UTF-8, UTF-16 or Windows-1252 text; save it as UTF-8") from None
        if "\0" not in text:
            warn(f"{self.name} is not UTF-8, and was read as Windows-1252")
        return text


def is_comment(text: str) -> bool:
    """A spreadsheet's error, such as #N/A, starts like one but stands for a value."""
    return text.startswith("#") and not _CELL_ERROR.match(text)


def warn(message: str) -> None:
    warnings.warn(message, DataWarning, stacklevel=2)


def shown(value: object) -> str:
    """A user's value, short enough for an error."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def listed(items: list[str], most: int) -> str:
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more


def plain(name: str) -> str:
    """`name` without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


def natural(name: str) -> list[Any]:
    """A key that sorts "2" before "10"."""
    parts = re.split(r"([0-9]{1,18})", name)
    return [*(int(part) if i % 2 else part.casefold() for i, part in enumerate(parts))]


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for encoding, high, low in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if start[high::2].count(0) > 0.4 * len(start) and start[low::2].count(0) < 0.05 * len(
            start
        ):
            return encoding
    if declared := _DECLARED.match(start):
        name = declared[1].decode().lower()
        if re.fullmatch(r"iso-?8859-([2-9]|1[013-6])|(windows-|cp)125[0-8]", name):
            return name
        if name in ("iso-8859-1", "latin1", "latin-1"):
            return "latin-1"
    return "utf-8"
