"""The checksum by which results and corrections know their recording."""

from collections.abc import Iterator, Sequence
from hashlib import sha256
from pathlib import Path

from pipeline.reading.decoding import decode

BLOCK = 1 << 22  # bytes; large, so that hashing in a thread seldom waits for the interpreter


def checksum(files: Sequence[Path]) -> str:
    """Return the SHA-256 of the files, one after the other, without WFDB headers' comments."""
    digest = sha256()
    for file in files:
        for block in [_bare_header(file)] if is_header(file) else read_blocks(file):
            digest.update(block)
    return digest.hexdigest()


def is_header(file: Path) -> bool:
    return file.suffix.lower() == ".hea"


def read_blocks(path: Path) -> Iterator[memoryview]:
    """Yield a file's content. Each block overwrites the one before."""
    buffer = memoryview(bytearray(min(BLOCK, path.stat().st_size + 1)))
    with path.open("rb", buffering=0) as file:
        while size := file.readinto(buffer):
            yield buffer[:size]


def _bare_header(path: Path) -> bytes:
    """Return a header without comments, and without what an editor may change on saving."""
    lines = (line.strip() for line in decode(path.read_bytes()).splitlines())
    return "".join(f"{line}\n" for line in lines if line and not line.startswith("#")).encode()
