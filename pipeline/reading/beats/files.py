"""Which files hold beats and no signal, and which reader each needs."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, islice
from pathlib import Path

from pipeline.reading.beats.beat_list import BeatList
from pipeline.reading.beats.numbers import SAMPLES, Asked, UnclearError
from pipeline.reading.channels import is_file
from pipeline.reading.formats.wfdb_header import ANNOTATION_SUFFIXES, annotation_files, read_header
from pipeline.reading.recognition import POLAR, WORKBOOK_SUFFIXES, files_of, format_of, suffix_of
from pipeline.support.errors import RecordError

GLANCE_CHARS = 1 << 15
GLANCE_ROWS = 2000
MAX_CHARS = 1 << 28  # of a list, which is read whole
Text = tuple[list[str], Callable[[], list[str]]]  # the first lines, and what gives them all


def read_file(path: Path, asked: Asked) -> BeatList | None:
    """Return the beats of a file that holds them in place of a signal; else None."""
    from pipeline.reading.beats import annotated

    if path.suffix.lower() == ".hea":
        return annotated.read_annotated(path, asked)
    if path.suffix.lower() in ANNOTATION_SUFFIXES[:2]:
        return annotated.read_alone(path, asked)
    for head, whole in _texts(path) if asked.numbers != SAMPLES else ():
        from pipeline.reading.beats import polar, text

        if polar.is_polar(head) or suffix_of(path) == POLAR:
            return polar.read_polar(whole())
        if beats := text.read_lines(head, whole, asked):
            return beats
    return None


def holds_beats(path: Path) -> bool | None:
    """Tell at a glance whether a file is meant as a list of beats; None if it may be either."""
    with suppress(RecordError, OSError):
        if path.suffix.lower() == ".hea":
            header = read_header(path)
            if header.has_samples or not annotation_files(path):
                return False
            return None if header.signals else True  # a signal file that is lost must show
        for head, _ in _texts(path):
            from pipeline.reading.beats import polar, text

            try:
                if (
                    suffix_of(path) == POLAR
                    or polar.is_polar(head)
                    or text.lists_beats(head, Asked())
                ):
                    return True
            except UnclearError:
                return None
    return False


def _texts(path: Path) -> Iterator[Text]:
    """Yield a text file, or each sheet of a workbook. A sidecar describes a signal."""
    reader = format_of(path) if is_file(path) else None
    if reader == "text" and len(files_of(path)) == 1:
        from pipeline.reading.formats.text.lines import read_head

        head = read_head(path, GLANCE_CHARS)
        yield head, partial(_lines, path)
    elif reader == "excel" and suffix_of(path) in WORKBOOK_SUFFIXES:
        from pipeline.reading.workbook import read_sheets

        for sheet in read_sheets(path):
            lines = ("\t".join(row) for row in sheet)
            head = list(islice(lines, GLANCE_ROWS))
            yield head, partial(list, chain(head, lines))


def _lines(path: Path) -> list[str]:
    from pipeline.reading.formats.text.lines import check_expansion, read_blocks

    check_expansion(path)
    blocks, size = [], 0
    for block in read_blocks(path):
        blocks.append(block)
        if (size := size + len(block)) > MAX_CHARS:
            raise RecordError(
                f"is over {MAX_CHARS >> 20} MB, which is too large for a list of beats"
            )
    return "".join(blocks).split("\n")
