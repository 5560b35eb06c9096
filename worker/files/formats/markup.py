"""XML as a stream. A document type is refused, so no entity is ever declared, let alone expanded or fetched."""

import re
from collections.abc import Callable, Collection, Iterator
from functools import partial
from typing import IO, NoReturn
from xml.parsers import expat

from contracts_schema import Refusal
from contracts_schema.wording import Message, shown
from worker.files import limits
from worker.files.formats.encoding import codec_named, marked_encoding

_CHUNK = 1 << 16
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*?encoding\s*=\s*["']([\w.:-]+)["']""")


class Node:
    """An element that groups others, with the texts and attributes of the fields in it by their names."""

    __slots__ = ("attributes", "line", "name", "parent", "texts")

    def __init__(self, name: str, line: int, attributes: dict[str, str], parent: "Node | None") -> None:
        self.name = name
        self.line = line
        self.attributes = attributes
        self.parent = parent
        self.texts: dict[str, list[str]] = {}

    def nearest(self, field: str) -> list[str]:
        """Return the field's texts here, or else in the closest group around this one that has had it so far."""
        node: Node | None = self
        while node is not None:
            if field in node.texts:
                return node.texts[field]
            node = node.parent
        return []


def declared_encoding(head: bytes) -> str | None:
    """Return the declared encoding. A byte-order mark wins, since editors add one and leave the declaration."""
    if marked := marked_encoding(head):
        return marked
    if not (declared := _DECLARED.match(head)):
        return None
    name = codec_named(declared[1].decode())
    if name is None:
        raise Refusal("unknown_encoding", Message("xml.unknown_encoding", value=shown(declared[1].decode())))
    # The declaration was just read a byte a character, so it is left over from before the file was converted.
    return None if name.startswith(("utf-16", "utf-32")) else name


def read_nodes(source: IO[str] | IO[bytes], groups: Collection[str], fields: Collection[str]) -> Iterator[Node]:
    """Yield each group as it closes. Namespaces are ignored, and the text of other elements is never kept."""
    builder = _Builder(groups, fields)
    read: Callable[[], str | bytes] = partial(source.read, _CHUNK)
    chunk = read()
    if isinstance(chunk, str):
        chunk = chunk.lstrip()
    quiet = 0
    while True:
        before = builder.elements
        try:
            builder.parser.Parse(chunk, not chunk)
        except Refusal:
            raise
        except (expat.ExpatError, LookupError, ValueError) as error:
            raise Refusal("not_xml", Message("xml.damaged", detail=str(error))) from None
        yield from builder.closed
        builder.closed.clear()
        if not chunk:
            return
        quiet = quiet + len(chunk) if builder.elements == before else 0
        if quiet > limits.LINE_CHARACTERS:
            raise Refusal("too_large", Message("limit.xml_text", limit=limits.LINE_CHARACTERS))
        chunk = read()


class _Builder:
    def __init__(self, groups: Collection[str], fields: Collection[str]) -> None:
        self.closed: list[Node] = []
        self.elements = 0
        self._groups = groups
        self._fields = fields
        self._node = Node("", 0, {}, None)
        self._depth = 0
        self._text: list[str] | None = None
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end

    def _refuse_doctype(self, *_: object) -> NoReturn:
        raise Refusal("not_xml", Message("xml.doctype"))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        self.elements += 1
        self._depth += 1
        if self._depth > limits.XML_DEPTH:
            raise Refusal("too_deep", Message("xml.too_deep", limit=limits.XML_DEPTH))
        name = tag.rpartition(":")[2]
        if self._text is not None:
            raise Refusal("not_xml", Message("xml.element_in_value", line=self.parser.CurrentLineNumber))
        if name in self._fields:
            self._text = []
            self.parser.CharacterDataHandler = self._text.append
        elif name in self._groups:
            self._node = Node(name, self.parser.CurrentLineNumber, attributes, self._node)

    def _end(self, tag: str) -> None:
        self._depth -= 1
        name = tag.rpartition(":")[2]
        node = self._node
        if self._text is not None:
            texts = node.texts.setdefault(name, [])
            texts.append("".join(self._text))
            self._text = self.parser.CharacterDataHandler = None
            if len(texts) > limits.COLUMNS:
                raise Refusal("too_large", Message("limit.xml_fields", name=name, limit=limits.COLUMNS))
        elif name == node.name and node.parent is not None:
            self.closed.append(node)
            self._node = node.parent
