"""XML files as trees. Entities are refused, and nothing outside the file is fetched."""

import re
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.reading.decoding import decode
from pipeline.reading.faults import library, parsing
from pipeline.support.errors import RecordError

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

MAX_ELEMENTS = 500_000


def root_name(head: bytes) -> str | None:
    """Return the name of the first element, in lower case, if these bytes begin an XML file."""
    text = re.sub(r"(?s)<!--.*?(-->|$)", "", decode(head)).lstrip()
    match = re.search(r"<(?:!DOCTYPE )?(?:\w+:)?(\w+)", text) if text.startswith("<") else None
    return match[1].lower() if match else None


def read_tree(path: Path) -> "Element":
    """Parse a file, and drop the namespaces of its elements."""
    defused, tree = library("defusedxml"), library("defusedxml.ElementTree")
    with parsing("XML file"), path.open("rb") as file:
        try:
            elements = tree.iterparse(file, events=("start",))
            for count, (_, element) in enumerate(elements):
                element.tag = element.tag.rpartition("}")[2]
                if count > MAX_ELEMENTS:
                    raise RecordError(f"holds over {MAX_ELEMENTS:,} elements, which is the limit")
        except defused.DefusedXmlException as error:
            raise RecordError("declares XML entities, which are not followed") from error
    return elements.root
