"""Reading XML as it comes, within limits that keep a small file from filling the memory."""

from pathlib import Path
from typing import IO, NoReturn
from xml.parsers import expat

from bradywatch.recordings.limits import MAX_XML_DEPTH, refuse_large
from bradywatch.recordings.storage import PIECE_BYTES
from bradywatch.recordings.tables.cells import CellError
from bradywatch_codegen.errors import InputError


class XmlReader:
    """Is told of each element. Tags have no namespace, and a CellError is given its line."""

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        pass

    def close(self, tag: str, text: str) -> None:
        pass


class _Handlers:
    def __init__(self, path: Path, reader: XmlReader) -> None:
        self._path, self._reader = path, reader
        self._depth = 0
        self.text: list[str] = []

    def open(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_XML_DEPTH:
            raise InputError(f"{self._path} nests its XML deeper than the limit of {MAX_XML_DEPTH}")
        self.text.clear()
        self._reader.open(tag.rpartition(":")[2], attributes)

    def close(self, tag: str) -> None:
        self._depth -= 1
        self._reader.close(tag.rpartition(":")[2], "".join(self.text).strip())
        self.text.clear()

    def refuse_entity(self, *_: object) -> NoReturn:
        raise InputError(f"{self._path} declares an XML entity, and none is ever expanded")


def parse_xml(file: IO[bytes], path: Path, reader: XmlReader) -> None:
    handlers, parser = _Handlers(path, reader), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = handlers.open, handlers.close
    parser.CharacterDataHandler = handlers.text.append
    parser.EntityDeclHandler = handlers.refuse_entity
    n_bytes = 0
    try:
        while piece := file.read(PIECE_BYTES):
            n_bytes += len(piece)
            refuse_large(path, n_bytes)
            parser.Parse(piece, False)
        parser.Parse(b"", True)
    except InputError:
        raise
    except CellError as error:
        raise InputError(f"{path}, line {parser.CurrentLineNumber}: {error}") from None
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"{path} is no readable XML: {error}") from None
