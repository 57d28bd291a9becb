"""Arrays as the file that `numpy.savez` writes, which takes long over a hundred small ones."""

import io
import struct
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

MOST_BYTES, MOST_ARRAYS = 1 << 30, 1 << 15  # well within what a ZIP file holds without extensions
# The records of the ZIP format, from sections 4.3.7, 4.3.12 and 4.3.16 of PKWARE's APPNOTE
ENTRY = struct.Struct("<5H3L2H")  # what the first two share
BEFORE_MEMBER, IN_DIRECTORY = b"PK\3\4", b"PK\1\2\x14\0"
PLACE = struct.Struct("<10xL")
END = struct.Struct("<4s4x2H2L2x")
VERSION, UTF_8, STORED, MIDNIGHT, FIRST_DAY = 20, 1 << 11, 0, 0, 0x21


def encode_archive(named: Mapping[str, Any]) -> bytes:
    """Return an uncompressed .npz file of arrays that hold no Python objects."""
    arrays: dict[str, Any] = {name: np.asarray(values) for name, values in named.items()}
    if len(arrays) > MOST_ARRAYS or sum(each.nbytes for each in arrays.values()) > MOST_BYTES:
        archive = io.BytesIO()
        np.savez(archive, **arrays)
        return archive.getvalue()
    members: list[Any] = []
    directory, place = [], 0
    for name, values in arrays.items():
        file, header = f"{name}.npy".encode(), _header(values.dtype, values.shape)
        content = np.ascontiguousarray(values).reshape(-1).view(np.uint8)
        size, checksum = len(header) + len(content), zlib.crc32(content.data, zlib.crc32(header))
        entry = ENTRY.pack(
            VERSION, UTF_8, STORED, MIDNIGHT, FIRST_DAY, checksum, size, size, len(file), 0
        )
        members += [BEFORE_MEMBER, entry, file, header, content]
        directory.append(IN_DIRECTORY + entry + PLACE.pack(place) + file)
        place += len(BEFORE_MEMBER) + len(entry) + len(file) + size
    end = END.pack(b"PK\5\6", len(arrays), len(arrays), sum(map(len, directory)), place)
    return b"".join([*members, *directory, end])


@lru_cache(maxsize=256)
def _header(dtype: np.dtype, shape: tuple[int, ...]) -> bytes:
    header = io.BytesIO()
    fields = {"descr": np.lib.format.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(header, fields)
    return header.getvalue()
