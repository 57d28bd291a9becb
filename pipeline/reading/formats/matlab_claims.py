"""What a MATLAB file of version 5 to 7 would take to load, at any depth of its structures.

SciPy's `whosmat` sees only the top level. The layout is that of MathWorks' "MAT-File Format".
"""

import math
import struct
import zlib
from typing import IO

from pipeline.reading import limits
from pipeline.support.errors import RecordError

HEADER_BYTES = 128
MATRIX, COMPRESSED = 14, 15  # types of element
CELL, STRUCTURE, OBJECT, SPARSE, OPAQUE = 1, 2, 3, 5, 17  # classes of matrix
MAX_PARTS = 200_000  # cells and fields; each becomes an object, at a few hundred bytes
KEPT_BYTES = 256  # of an element; enough for its flags or dimensions


def check_claims(file: IO[bytes], size: int) -> None:
    """Refuse a file that unpacks to too much, or claims too many values, cells or fields."""
    file.seek(HEADER_BYTES - 2)
    claims = _Claims("<" if file.read(2) == b"IM" else ">", size)
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{claims.order}II", tag)
        end = file.tell() + length
        if kind == COMPRESSED:
            claims.scan(_Stream(file, end, claims.unpacked))
        else:
            file.seek(-8, 1)
            claims.scan(_Stream(file, end, None))
        file.seek(end)


class _Stream:
    """A file up to byte `end`, unpacked against an allowance if there is one."""

    def __init__(self, file: IO[bytes], end: int, allowance: limits.Allowance | None) -> None:
        self.file, self.end, self.allowance = file, end, allowance
        self.unpacker, self.block = zlib.decompressobj(), memoryview(b"")

    def take(self, count: int) -> tuple[bytes, int]:
        """Pass up to `count` bytes. Return the first of them, and how many there were."""
        kept, passed = b"", 0
        while passed < count and (self.block or self._refill()):
            piece, self.block = self.block[: count - passed], self.block[count - passed :]
            kept += piece[: KEPT_BYTES - len(kept)]
            passed += len(piece)
        return kept, passed

    def _refill(self) -> bool:
        while not self.block:
            data = self.unpacker.unconsumed_tail
            data = data or self.file.read(min(limits.BLOCK, self.end - self.file.tell()))
            block = self.unpacker.decompress(data, limits.BLOCK) if self.allowance else data
            if self.allowance:
                self.allowance.spend(len(block))
            if not block and (not data or self.unpacker.eof):
                return False
            self.block = memoryview(block)
        return True


class _Claims:
    """Adds up the matrices of a file. Those within another follow its description."""

    def __init__(self, order: str, size: int) -> None:
        self.order = order
        self.unpacked, self.claimed = limits.Allowance(size), limits.Allowance(size)
        self.values = self.parts = self.elements = 0

    def scan(self, stream: _Stream) -> None:
        while element := self._element(stream):
            kind, length, _ = element
            if kind == MATRIX and length:
                self._matrix(stream)

    def _element(self, stream: _Stream) -> tuple[int, int, bytes] | None:
        """Return the next element's type, length and first bytes. A matrix is only entered."""
        tag, passed = stream.take(8)
        if passed < 8:
            return None
        self.elements += 1
        self._check_parts(self.elements // 8)  # a matrix has up to so many
        kind, length = struct.unpack(f"{self.order}II", tag)
        if kind >> 16:  # up to four bytes share their tag
            return kind & 0xFFFF, kind >> 16, tag[4:]
        if kind == MATRIX:
            return kind, length, b""
        data, passed = stream.take(length + -length % 8)
        if passed < length:
            raise RecordError("is cut short or damaged")
        return kind, length, data[:length]

    def _matrix(self, stream: _Stream) -> None:
        def following() -> tuple[int, list[int]]:
            _, length, data = self._element(stream) or (0, 0, b"")
            return length, list(struct.unpack_from(f"{self.order}{len(data) // 4}i", data))

        kind = following()[1][0] & 0xFF
        if kind in (OPAQUE, SPARSE):
            return
        count = abs(math.prod(following()[1]))
        if kind in (STRUCTURE, OBJECT):
            for _ in range(2 if kind == OBJECT else 1):  # its name, and that of its class
                following()
            (_, (name_bytes,)), (names_bytes, _) = following(), following()
            count *= max(names_bytes // max(name_bytes, 1), 1)
        if kind in (CELL, STRUCTURE, OBJECT):
            self.parts += count
            self._check_parts(self.parts)
        else:
            self.values += count
            limits.check_values(self.values)
            self.claimed.spend(count)

    def _check_parts(self, count: int) -> None:
        if count > MAX_PARTS:
            raise RecordError(f"claims over {MAX_PARTS:,} cells and fields, which is the limit")
