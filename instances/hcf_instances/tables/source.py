"""The one place where a user's file becomes text."""

import codecs
import re
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property

from hcf_instances.tables.arrays import array_as_text, choose_array, read_arrays
from hcf_instances.tables.arrow_files import frame_as_text, read_frame
from hcf_instances.tables.dialect import Dialect
from hcf_instances.tables.foreign import refuse_other_bytes
from hcf_instances.tables.unpacking import read_bytes
from hcf_instances.tables.workbook import sheet_as_text
from hcf_models.support.errors import InputError, log
from hcf_models.support.files import PathLike

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
#: From the stand-ins that "surrogateescape" puts for bytes to the letters of Windows-1252.
_WESTERN = {0xDC00 + b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 256)}
_HEAD_LINES = 300
_PREAMBLE = re.compile(r"\s*(?:[#%]|c\s|c?$)")
_CONTENT = re.compile(rb"^[ \t]*+(?!c\s)[^#%\s]", re.M)
_GUESSED = "not UTF-8, so read as Windows-1252 (--encoding names another)"


@dataclass
class Source:
    """A file as UTF-8 in which every line ends with a line feed, and what to say about it."""

    name: str
    data: bytes
    dialect: Dialect
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def text(self) -> str:
        """The whole content."""
        return self.data.decode()

    @cached_property
    def head(self) -> list[str]:
        """The first lines, and the first below any long preamble: enough to tell the format."""
        lines = self._lines_from(0)
        if all(map(_PREAMBLE.match, lines[: _HEAD_LINES // 2])) and len(lines) >= _HEAD_LINES:
            content = _CONTENT.search(self.data)
            return lines[:10] + self._lines_from(content.start()) if content else lines
        return lines

    def _lines_from(self, start: int) -> list[str]:
        end = start
        for _ in range(_HEAD_LINES):
            end = self.data.find(b"\n", end) + 1 or end
        return self.data[start:end].decode().split("\n")[:-1]

    def error(self, line: int | None, cause: str) -> InputError:
        """Return an error that names the file, the line if there is one, and the cause."""
        if _GUESSED in self.remarks and not cause.isascii():
            cause += f"; the file is {_GUESSED}"
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    @contextmanager
    def named_in_errors(self) -> Iterator[None]:
        """Put the file's name before errors from code that does not know it."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.name}: {error}") from error

    def line_at(self, position: int) -> int:
        """Return the line of a position in `text`."""
        return self.text.count("\n", 0, position) + 1

    def unused(self, options: Iterable[str], given: Dialect) -> None:
        """Remark on those of the options that were given, since they have no effect."""
        if names := [f"--{name}" for name in options if getattr(given, name) is not None]:
            self.remarks.append(f"{' and '.join(names)} had no effect on this input")

    def report(self) -> None:
        """Give the user one note with all the remarks."""
        if self.remarks:
            log.warning("%s: %s", self.name, "; ".join(self.remarks))


def open_source(path: PathLike, dialect: Dialect | None = None) -> Source:
    """Read a text file, or one sheet of a workbook as tab-separated text."""
    return decode(str(path), read_bytes(path), dialect or Dialect())


def decode(name: str, data: bytes, dialect: Dialect) -> Source:
    """Turn a file's bytes into a source: one encoding, one line end, one form of each accent."""
    source = Source(name, b"", dialect)
    with source.named_in_errors():
        refuse_other_bytes(name, data)
        if arrays := read_arrays(data):
            data = array_as_text(arrays[choose_array(arrays, dialect.sheet)]).encode()
            source.dialect = replace(dialect, delimiter="\t", decimal=".")
        elif (frame := read_frame(data)) is not None:
            data = frame_as_text(frame).encode()
            source.dialect = replace(dialect, delimiter="\t", decimal=".")
        elif data.startswith(b"PK\x03\x04"):
            data = sheet_as_text(data, dialect.sheet, source.remarks).encode()
            source.dialect = replace(dialect, delimiter="\t")
    source.unused(["sheet"] if source.dialect is dialect else ["delimiter", "encoding"], dialect)
    if not data.isascii() or b"\0" in data:
        text = _as_text(source, data).replace("\ufeff", "")
        data = unicodedata.normalize("NFC", text).encode()
    if b"\r" in data:
        # Python's csv module doubles the carriage return on Windows unless it is told not to.
        data = data.replace(b"\r\r\n", b"\n") if b"\r\r\n" in data[:4096] else data
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    data = data.removesuffix(b"\x1a")
    if (position := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, position) + 1
        raise source.error(line, "found a NUL character, so this is not a text file")
    if not data or data.isspace():
        raise source.error(None, "the file is empty")
    if dialect.skip:
        parts = data.split(b"\n", dialect.skip)
        data = b"\n" * len(parts[: dialect.skip]) + b"".join(parts[dialect.skip :])
        if data.isspace():
            raise source.error(None, f"nothing is left after --skip {dialect.skip}")
    source.data = data if data.endswith(b"\n") else data + b"\n"
    return source


def _as_text(source: Source, data: bytes) -> str:
    encoding = _wide_encoding(data)
    if encoding is None:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            encoding = source.dialect.encoding or _declared_encoding(data)
        else:
            if "utf" not in (source.dialect.encoding or "utf").lower():
                source.remarks.append("is valid UTF-8, so --encoding had no effect")
            return text
    if encoding is None:
        # Byte by byte, so that a name typed once in each encoding is still one name.
        source.remarks.append(_GUESSED)
        return data.decode(errors="surrogateescape").translate(_WESTERN)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "ignore").count("\n") + 1
        raise source.error(line, f"the text is not valid {encoding} (see --encoding)") from error


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _declared_encoding(data: bytes) -> str | None:
    if match := _DECLARED.match(data):
        try:
            encoding = Dialect(encoding=match[1].decode()).encoding
        except InputError:
            return None
        if encoding and not encoding.lower().startswith("utf"):
            return encoding
    return None
