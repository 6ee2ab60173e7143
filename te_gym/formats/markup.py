"""XML as a tree whose elements know their lines. No entity is expanded, and nothing is fetched."""

import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from te_gym import _limits as limits
from te_gym._limits import require_within
from te_gym.formats.text import File


@dataclass(slots=True)
class Element:
    tag: str  # in lower case, without its namespace
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def all(self, path: str) -> Iterator["Element"]:
        """Those that `path`, such as "links/link", leads to."""
        first, _, rest = path.partition("/")
        for child in self.children:
            if child.tag == first:
                yield from child.all(rest) if rest else (child,)

    def value(self, path: str) -> str | None:
        """The text of the first of those."""
        return next((found.text for found in self.all(path)), None)


def is_xml(file: File) -> bool:
    return file.text[:1000].lstrip().startswith("<")


def parse(file: File) -> Element:
    require_within(len(file.content), limits.DOCUMENT_BYTES, "bytes of XML", file.name)
    text = file.text.lstrip()
    above = file.line_at(len(file.text) - len(text)) - 1
    parser, stack = expat.ParserCreate("utf-8"), [Element("", {}, 0)]
    parser.buffer_text, parser.buffer_size = True, limits.MIB

    def start(tag: str, attributes: dict[str, str]) -> None:
        line = parser.CurrentLineNumber + above
        require_within(len(stack), limits.DEPTH, "elements, one inside another", file.place(line))
        given = {key.lower(): _tidy(value) for key, value in attributes.items()}
        stack[-1].children.append(element := Element(tag.rpartition(":")[2].lower(), given, line))
        stack.append(element)

    def characters(data: str) -> None:
        if not stack[-1].children:
            stack[-1].text += data

    def end(_tag: str) -> None:
        element = stack.pop()
        element.text = _tidy(element.text)

    def refuse(*_declaration: object) -> None:
        raise file.error("XML entities are not expanded", parser.CurrentLineNumber + above)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = parser.SkippedEntityHandler = parser.AttlistDeclHandler = refuse
    try:
        parser.Parse(text.encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = f"not valid XML: {expat.ErrorString(error.code)}"
        if error.lineno > text.rstrip().count("\n"):
            raise file.cut_short(problem) from None
        raise file.error(problem, error.lineno + above) from None
    return stack[0].children[0]


def _tidy(text: str) -> str:
    return unicodedata.normalize("NFC", text.strip())
