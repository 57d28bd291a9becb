"""Knowing a recording by the checksum that results and corrections of version 1 hold."""

from collections.abc import Sequence
from hashlib import sha256
from pathlib import Path

from pipeline.reading import Source, identity

MAX_COMMENTS = 8  # so many comments in a row can be taken out to find an older checksum


def is_recording(source: Source, checksum: str) -> bool:
    """Tell whether a checksum, of this version or of an earlier one, is that of a source."""
    return source.checksum() == checksum or had_checksum(source, checksum)


def had_checksum(source: Source, checksum: str) -> bool:
    """Tell whether a checksum that differs from today's is an older one of a source."""
    return checksum in older_checksums(source.files())


def older_checksums(files: Sequence[Path]) -> set[str]:
    """Return what results and corrections of version 1 may hold as these files' checksum.

    That was over every byte, and over no sidecar. So a header is also tried as it was before
    comments were added at its start, at its end or in one other place.
    """
    if not files:
        return set()
    if not identity.is_header(files[0]):
        return {identity.checksum(files[:1])}
    digests = [sha256(header) for header in _earlier_headers(files[0].read_bytes())]
    for file in files[1:]:
        for block in identity.read_blocks(file):
            for digest in digests:
                digest.update(block)
    return {digest.hexdigest() for digest in digests}


def _earlier_headers(content: bytes) -> set[bytes]:
    lines = content.splitlines(keepends=True)
    remarks = [i for i, line in enumerate(lines) if line.strip()[:1] in (b"#", b"")]
    left_out: list[list[int]] = [[]] + [[i] for i in remarks[-MAX_COMMENTS:]]
    for count in range(1, MAX_COMMENTS + 1):
        left_out += [remarks[:count], remarks[-count:]]
    return {b"".join(line for i, line in enumerate(lines) if i not in out) for out in left_out}
