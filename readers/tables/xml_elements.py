"""XML, element by element: no tree is built, and no entity is expanded."""

from collections.abc import Mapping
from xml.parsers import expat

from ...errors import InputError
from ..source import Source

Attributes = Mapping[str, str]


def refuse_entities(source: Source, text: bytes) -> None:
    if (position := text.find(b"<!ENTITY")) >= 0:
        line = text.count(b"\n", 0, position) + 1
        raise source.error("it declares XML entities, which are not expanded. Export it without them.", f"line {line}")


class ElementReader:
    """The base of the streaming XML readers.

    A subclass names its `root`, and gathers what it wants as the elements open and close.
    """

    root: str

    def __init__(self, source: Source) -> None:
        self.source = source
        self.path: list[str] = []  # the open elements, without their namespace prefixes
        self._parser = expat.ParserCreate("utf-8")
        self._blank_lines = 0

    def opened(self, name: str, attributes: Attributes) -> None:
        """Handle the start of an element, inside those of `path`."""

    def closed(self, name: str) -> None:
        """Handle the end of an element, inside those of `path`."""

    def characters(self, text: str) -> None:
        """Handle a piece of the text of the last element of `path`."""

    def comment(self, text: str) -> None:
        """Handle a comment, anywhere."""

    @property
    def line(self) -> int:
        return self._blank_lines + self._parser.CurrentLineNumber

    def error(self, message: str) -> InputError:
        return self.source.error(message, f"line {self.line}")

    def read(self, text: bytes) -> None:
        refuse_entities(self.source, text)
        document = text.lstrip()
        self._blank_lines = text.count(b"\n", 0, len(text) - len(document))
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler, parser.CommentHandler = self.characters, self.comment
        parser.NotStandaloneHandler = lambda: 0  # or entities of an outside DTD would be dropped in silence
        try:
            parser.Parse(document, True)
        except expat.ExpatError as error:
            raise self.error(
                f"broken XML ({expat.ErrorString(error.code)}). Export it again, or copy a truncated file again."
            ) from error
        finally:
            del self._parser  # its handlers hold this reader, and all that was gathered

    def _start(self, tag: str, attributes: Attributes) -> None:
        name = tag.rpartition(":")[2]
        if not self.path and name != self.root:
            raise self.error(f"the document is <{name[:60]}>, not <{self.root}>. Check the file and its format.")
        self.opened(name, attributes)
        self.path.append(name)

    def _end(self, _: str) -> None:
        self.closed(self.path.pop())
