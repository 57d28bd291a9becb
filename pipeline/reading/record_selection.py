"""Choosing records with `records=`."""

from collections.abc import Sequence

Records = str | int | Sequence[str | int] | None

# The division of mitdb's patients by de Chazal, O'Dwyer and Reilly (2004), without paced records.
_DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 201 203 205 207 208 209 215 220 223 230"
_DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
SPLITS = {"ds1": tuple(_DS1.split()), "ds2": tuple(_DS2.split())}


def record_names(records: Records, splits: bool = True) -> list[str] | None:
    """Return the names that `records` stands for, once each and in order; None for all.

    With `splits` false, only the names that were given one by one.
    """
    if records is None:
        return None
    items = [str(item) for item in ([records] if isinstance(records, str | int) else records)]
    groups = SPLITS if splits else dict.fromkeys(SPLITS, ())
    return list(dict.fromkeys(name for item in items for name in groups.get(item.lower(), [item])))
