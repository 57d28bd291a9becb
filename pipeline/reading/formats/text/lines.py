"""The text of a file, in blocks of whole lines."""

import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from pipeline.reading import limits
from pipeline.reading.decoding import detect_encoding, looks_like_text, plain_signs
from pipeline.reading.faults import parsing
from pipeline.support.errors import RecordError

HEAD_CHARS = 1 << 17  # the start of a file, from which its layout is judged
BLOCK_CHARS = 1 << 22


def check_expansion(path: Path) -> None:
    """Refuse a compressed text that unpacks to too much, before any time goes into parsing it."""
    if path.suffix.lower() == ".gz":
        with parsing("gzip file"), gzip.open(path) as file:
            for _ in limits.Allowance(path.stat().st_size).blocks(file):
                pass


def read_head(path: Path, size: int) -> list[str]:
    """Return the first lines of a file."""
    return next(read_blocks(path, size), "").split("\n")


def read_blocks(path: Path, size: int = BLOCK_CHARS) -> Iterator[str]:
    """Yield about `size` characters at a time, with plain signs, spaces and line ends."""
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            head = file.read(HEAD_CHARS)
            if not looks_like_text(head):
                raise RecordError("is neither text nor in any other format that is read")
            file.seek(0)
            text = io.TextIOWrapper(file, detect_encoding(head), errors="replace")
            while block := text.read(size):
                yield plain_signs(block + text.readline(size))
    except (EOFError, zlib.error) as error:
        raise RecordError("its compressed data are cut short or damaged") from error
