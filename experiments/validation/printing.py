"""An experiment's tables as lines for the console."""

from pipeline.document import Section, Table


def section_lines(section: Section) -> list[str]:
    """Return the tables of a section that are not folded, each under its caption."""
    import pandas as pd

    lines = []
    for part in section.parts:
        if isinstance(part, Table) and not part.folded and part.records:
            text = pd.DataFrame(part.records).to_string(index=False, na_rep="-")
            lines += [part.caption, *(f"  {line}" for line in text.splitlines())]
    return lines
