"""What glibc does with the memory of freed arrays. With another C library, these do nothing."""

import sys
from contextlib import suppress

M_TRIM_THRESHOLD, M_TOP_PAD, M_MMAP_THRESHOLD, M_MMAP_MAX = -1, -2, -3, -4  # see mallopt(3)
KEPT_BYTES = 1 << 30
MANY_BEATS = 500_000  # their arrays are too large to be made in memory that others have left


def reuse_freed_memory(largest: int, spare: int) -> None:
    """Reuse the room of arrays of up to `largest` bytes, and keep up to `spare` bytes for them."""
    _set_allocator({M_MMAP_THRESHOLD: largest, M_TRIM_THRESHOLD: spare})


def keep_freed_memory() -> None:
    """Reuse freed arrays of any size, for work that frees and takes the same large ones in turn."""
    _set_allocator({M_MMAP_MAX: 0, M_TRIM_THRESHOLD: KEPT_BYTES, M_TOP_PAD: KEPT_BYTES // 4})


def make_room_for(beats: int) -> None:
    """For very many beats, give back the gaps between the arrays in use: theirs would not fit."""
    if beats > MANY_BEATS:
        _call_allocator("malloc_trim", 0)


def _set_allocator(options: dict[int, int]) -> None:
    for option, value in options.items():
        _call_allocator("mallopt", option, value)


def _call_allocator(function: str, *arguments: int) -> None:
    import ctypes

    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # another C library
            getattr(ctypes.CDLL(None), function)(*arguments)
