"""From bytes to lines of text, a piece at a time."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import IO

from wearwise.common.errors import InputError, TooLargeError
from wearwise.ingest.formats.table import tidied
from wearwise.ingest.limits import LONGEST_LINE, check_value

_PIECE_BYTES = 2**18
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Bytes that Windows-1252 lacks or never uses, a run of accents as no Western word has, or an accent in UTF-8.
_NOT_WESTERN = re.compile(rb"[\x81\x83\x8d\x8f\x90\x9d]|[\xa1-\xff]{4}|\xc3[\xa1-\xbf]")
_NOT_TEXT = re.compile("[\0\ud800-\udfff]")
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "gbk", "cp932", "cp949", "cp950"]
_ADVICE = 'Name its code page in the mapping, as in "encoding": "cp1250".'


@dataclass(frozen=True)
class Text:
    """A text file whose encoding is known. It can be gone through any number of times."""

    file: IO[bytes]
    encoding: str
    line_count: int
    notes: list[str]

    def pieces(self) -> Iterator[str]:
        """The decoded text, in pieces of bounded size."""
        return _decoded(self.file, self.encoding)

    def lines(self) -> Iterator[str]:
        """The lines with their line ends, and with their characters normalised by `tidied`."""
        return chain.from_iterable(self._lines_by_piece())

    def _lines_by_piece(self) -> Iterator[Iterable[str]]:
        rest = ""
        for piece in self.pieces():
            # The last line may go on in the next piece, if only with the second half of its line end.
            *whole, rest = io.StringIO(text := rest + piece, newline="").readlines()
            yield whole if text.isascii() else map(tidied, whole)
            if len(rest) > LONGEST_LINE:
                raise TooLargeError(f"The file has a line of more than {LONGEST_LINE:,} characters, so it is no table.")
        if rest := rest.rstrip("\x1a"):
            yield [tidied(rest)]


class WatchedBytes:
    """A text in UTF-8, for a parser that holds each value whole. It refuses to give too much for one value."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self.since_value = 0
        """Set it to 0 whenever the parser has given a value."""

    def __iter__(self) -> Iterator[bytes]:
        for piece in self._text.pieces():
            check_value(self.since_value)
            self.since_value += len(piece)
            yield piece.encode()


def decode(file: IO[bytes], named: str | None) -> Text:
    """Finds a file's encoding: by its byte-order mark, the one `named`, strict UTF-8, or a guess that the user sees."""
    start = next(_pieces(file), b"")
    declared = next((name for mark, name in _MARKS if start.startswith(mark)), named) or _unmarked_utf16(start)
    try:
        b"a".decode(declared or "utf-8", errors="ignore")
    except (LookupError, ValueError):
        raise InputError(f"In the mapping, encoding: {named!r} is not a known text encoding.") from None
    try:
        return Text(file, declared or "utf-8", _count_lines(file, declared or "utf-8"), [])
    except UnicodeError:
        line, example = _first_undecodable(file, declared or "utf-8")
    if declared or any(_NOT_WESTERN.search(piece) for piece in _pieces(file)):
        if not declared and b"\0" in start:
            raise InputError("This is not a text file or a workbook: it holds binary data.")
        readings = {page: example.decode(page, errors="replace") for page in _CODE_PAGES}
        raise InputError(
            f"Line {line} is not valid {declared or 'UTF-8'} text. {_ADVICE}",
            unclear={"setting": "encoding", "choices": _CODE_PAGES, "example": f"line {line}", "meanings": readings},
        )
    note = f"The file is not UTF-8 (line {line}), so it was read as Windows-1252. If names look wrong: {_ADVICE}"
    return Text(file, "cp1252", _count_lines(file, "cp1252"), [note])


def _pieces(file: IO[bytes]) -> Iterator[bytes]:
    position = 0
    while file.seek(position) >= 0 and (piece := file.read(_PIECE_BYTES)):
        position += len(piece)
        yield piece


def _decoded(file: IO[bytes], encoding: str, errors: str = "strict") -> Iterator[str]:
    decoder = codecs.getincrementaldecoder(encoding)(errors)
    yield from filter(None, map(decoder.decode, _pieces(file)))
    if last := decoder.decode(b"", final=True):
        yield last


def _count_lines(file: IO[bytes], encoding: str) -> int:
    feeds = returns = 0
    for piece in _decoded(file, encoding):
        if ("\0" in piece or not piece.isascii()) and (match := _NOT_TEXT.search(piece)):
            line = feeds + piece.count("\n", 0, match.start()) + 1
            raise InputError(f"This is not a text file: line {line} holds binary data.")
        feeds += piece.count("\n")
        returns += piece.count("\r")
    return max(feeds, returns) + 1


def _first_undecodable(file: IO[bytes], encoding: str) -> tuple[int, bytes]:
    """The line of the first byte that cannot be decoded, and for UTF-8 the bytes around it."""
    line = 1
    escaping = encoding.startswith("utf-8")
    try:
        for piece in _decoded(file, encoding, "surrogateescape" if escaping else "replace"):
            if match := re.search("[\udc80-\udcff]" if escaping else "\ufffd", piece):
                around = re.split("[\r\n]", piece[match.start() : match.start() + 24])[0]
                before = re.split(r"[\s,;|]", piece[max(match.start() - 16, 0) : match.start()])[-1]
                example = (before + around).encode(errors="surrogateescape").replace(b"\0", b"") if escaping else b""
                return line + piece.count("\n", 0, match.start()), example
            line += piece.count("\n")
    except UnicodeError:
        pass
    return line, b""


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0:200:2].count(0), start[1:200:2].count(0)
    if max(even, odd) <= len(start[:200]) // 4 or min(even, odd) > max(even, odd) // 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
