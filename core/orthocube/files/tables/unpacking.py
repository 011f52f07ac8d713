"""Unpacking a workbook within limits: a few kilobytes of zip can hold millions of cells or styles.

openpyxl builds a whole row, or a whole part, before it gives anything back. So each piece of XML is
counted on its way there.
"""

import contextlib
import io
import zipfile
from typing import IO, Any
from xml.parsers import expat

from orthocube.errors import LimitError

UNPACKED_FACTOR = 5
MAX_SHEET_ROWS, MAX_SHEET_COLUMNS = 1_048_576, 16_384
"""Excel's own limits."""
MAX_SHEETS = 2_000
"""Each costs a millisecond or so, even if it is empty."""

_MOST_PACKING = 100
"""Spreadsheets' own files unpack to between 3 and 40 times their size."""
_MOST_IN_A_RECORD = 16 * MAX_SHEET_COLUMNS
"""Tags and attributes in one row or one shared text. A cell with a formula has about ten."""
_MOST_OTHERS, _BYTES_AN_OTHER = 100_000, 200
"""Styles, names, links and the like take about two seconds at this count. A higher size limit allows more."""
_CHARACTERS_AN_OTHER = 20
"""A list of ranges, which is one attribute, costs about as much as another tag at this length."""
_BYTES_A_RECORD = 20
"""As for the rows of a text file."""
_WAY_OUT = "copy the table to a new workbook, or save it as CSV"


def too_much(what: str) -> LimitError:
    """The refusal of a workbook that has this."""
    return LimitError(f"The workbook has {what}; {_WAY_OUT}.")


class Archive(zipfile.ZipFile):
    """A workbook's parts. Only those that are read count towards the limits, so pictures do no harm.

    Attributes:
        room: how many bytes of content a file of this size may hold.
        refusal: the limit that was passed, if one was. openpyxl turns it into an error of its own.
    """

    def __init__(self, data: bytes, max_bytes: int) -> None:
        super().__init__(io.BytesIO(data))
        limit = UNPACKED_FACTOR * max_bytes
        if (unpacked := sum(member.file_size for member in self.infolist())) > limit:
            raise LimitError(
                f"The workbook unpacks to {unpacked / 1e6:,.0f} MB, past the limit of {limit / 1e6:g} MB; "
                "save the table as CSV."
            )
        # Up to a quarter of the size limit, even a sheet of nothing but repeats is read in reasonable time.
        self.room = min(limit, max(max_bytes // 4, _MOST_PACKING * len(data)))
        self.refusal: LimitError | None = None
        self.most_records = max(MAX_SHEET_ROWS, max_bytes // _BYTES_A_RECORD)
        self.most_others = max(_MOST_OTHERS, max_bytes // _BYTES_AN_OTHER)
        self.others = 0
        self._unpacked = 0
        self._opened_once: dict[str, _Count] = {}

    def open(self, name: Any, *args: Any, **options: Any) -> Any:
        """A part, which raises `LimitError` as it is read if it must."""
        member = name if isinstance(name, zipfile.ZipInfo) else self.getinfo(name)
        # Every sheet is opened twice. A part that is opened more often serves several, and counts for each.
        if (count := self._opened_once.pop(member.filename, None)) is None:
            count = self._opened_once[member.filename] = _Count(self)
            self._unpacked += member.file_size
        if self._unpacked > self.room:
            raise self.refuse(f"over {self.room / 1e6:.3g} MB of content, past the limit for its size")
        return _Part(super().open(member, *args, **options), count)

    def refuse(self, what: str) -> LimitError:
        """Note and return the refusal of a workbook that has this."""
        self.refusal = too_much(what)
        return self.refusal


class _Part(io.BufferedIOBase):
    """A stream that has whatever is read from it counted first."""

    def __init__(self, stream: IO[bytes], count: "_Count") -> None:
        self._stream, self._count, self._place = stream, count, 0

    def read(self, size: int | None = -1) -> bytes:
        size = -1 if size is None else size
        data = self._stream.read(size)
        self._count.take(data, self._place, is_streamed=size >= 0)
        self._place += len(data)
        return data

    def close(self) -> None:
        self._stream.close()
        super().close()


class _Count:
    """One part's tags. Rows and shared texts are records, which openpyxl drops as it streams a part."""

    def __init__(self, archive: Archive) -> None:
        self._archive, self._is_streamed = archive, True
        self._counted = self._depth = self._in_record = self._records = self._sheets = 0
        # With ElementTree's separator, this parser accepts exactly what openpyxl's does.
        self._parser = expat.ParserCreate(namespace_separator="}")
        self._parser.StartElementHandler, self._parser.EndElementHandler = self._start, self._end
        self._parser.StartDoctypeDeclHandler = self._refuse_entities

    def take(self, data: bytes, place: int, *, is_streamed: bool) -> None:
        """Count the bytes from this place in the part, but for those that an earlier reading counted."""
        fresh = data[self._counted - place :]
        self._counted += len(fresh)
        self._is_streamed = is_streamed
        # A part that is not XML is a picture, or else openpyxl is about to stop at the same fault.
        with contextlib.suppress(expat.ExpatError):
            # It may put off a very long tag until it is told that the part has ended.
            self._parser.Parse(fresh, not (data and is_streamed))

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if self._depth:
            self._depth += 1
            self._in_record += 1 + len(attributes)
            if self._in_record > _MOST_IN_A_RECORD:
                raise self._archive.refuse(f"a row past the limit of {MAX_SHEET_COLUMNS:,} cells")
        elif self._is_streamed and name.endswith(("}row", "}si")):
            self._depth, self._in_record = 1, 0
            self._records += 1
            if self._records > self._archive.most_records:
                raise self._archive.refuse(f"rows or texts past the limit of {self._records - 1:,}")
        else:
            self._count_other(name, attributes)

    def _end(self, name: str) -> None:
        if self._depth:
            self._depth -= 1

    def _count_other(self, name: str, attributes: dict[str, str]) -> None:
        archive = self._archive
        archive.others += 1 + len(attributes.get("sqref", "")) // _CHARACTERS_AN_OTHER
        if archive.others > archive.most_others:
            raise archive.refuse(f"styles, names or links past the limit of {archive.most_others:,}")
        self._sheets += name.rpartition("}")[2] == "sheet"
        if self._sheets > MAX_SHEETS:
            raise archive.refuse(f"sheets past the limit of {MAX_SHEETS:,}")

    def _refuse_entities(self, *_: object) -> None:
        raise self._archive.refuse("a document type, which could expand without limit")
