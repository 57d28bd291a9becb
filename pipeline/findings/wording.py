"""Lengths of time, shares and lists, as sentences give them."""

from collections.abc import Sequence


def in_words(seconds: float) -> str:
    """Write a length of time as people say it."""
    if round(seconds, 1) < 60:
        return f"{seconds:.1f} s"
    minutes, rest = divmod(round(seconds), 60)
    if minutes < 60:
        return f"{minutes} min {rest} s".removesuffix(" 0 s")
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes} min".removesuffix(" 0 min")


def share(percent: float | None) -> str:
    """Write a share so that some never reads as none, nor most as all."""
    if percent is None or percent < 0.1:
        return "under 0.1%"
    if 99.9 < percent < 100:
        return "over 99.9%"
    return f"{percent:.0f}%" if 9.95 <= percent <= 99 or percent == 100 else f"{percent:.1f}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(parts: Sequence[str], joint: str = "and") -> str:
    """Write "a, b and c"."""
    return f" {joint} ".join(filter(None, (", ".join(parts[:-1]), *parts[-1:])))


def in_a_sentence(words: str) -> str:
    """Take the capital off a finding's words, unless they begin with an abbreviation."""
    return words if words[:2].isupper() else words[:1].lower() + words[1:]
