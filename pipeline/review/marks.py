"""What a reviewer can mark a stretch as, and what each mark means."""

from typing import NamedTuple

from pipeline.stages import AF_BRIEF, AF_UNJUDGED, BLOCKS, FLUTTER, JUNCTIONAL, SILENT, VF

AF, UNREADABLE = "af", "unreadable"
PACED, UNCLASSIFIED = "P", "U"  # the two kinds of Q, as a replay holds them
EXCLUSIVE = (*BLOCKS, JUNCTIONAL)  # rhythms that rule out each other, and AF
ATRIAL = (AF, AF_BRIEF, FLUTTER)
BEATLESS = (UNREADABLE, VF)


class Mark(NamedTuple):
    """The kinds of stretch that a mark makes and rules out, and the label it gives the beats."""

    makes: tuple[str, ...] = ()
    rules_out: tuple[str, ...] = ()
    label: str = ""


MARKING = {
    "af": Mark((AF,), (VF, AF_BRIEF, AF_UNJUDGED)),
    "vf": Mark((VF,), (AF, AF_BRIEF, UNREADABLE, SILENT)),
    "noise": Mark((UNREADABLE,), (VF, SILENT)),
    "none": Mark((), (AF, AF_BRIEF, AF_UNJUDGED, VF, UNREADABLE, SILENT)),
    FLUTTER: Mark((AF, FLUTTER), (VF, AF_BRIEF, AF_UNJUDGED, *EXCLUSIVE)),
    **{kind: Mark((kind,), (VF, *ATRIAL, *EXCLUSIVE)) for kind in EXCLUSIVE},
    "sinus": Mark((), (VF, *ATRIAL, *EXCLUSIVE)),
    "s_run": Mark((), (VF, *ATRIAL, *EXCLUSIVE), "S"),
    "v_run": Mark((), (VF, JUNCTIONAL), "V"),
    "paced": Mark((), (VF, JUNCTIONAL), PACED),
    "unclassified": Mark((), (), UNCLASSIFIED),
}
MARK_OF_KIND = {  # the episodes that a mark makes, and so those whose edges can be moved
    **{kind: kind for kind in (AF, VF, FLUTTER, *EXCLUSIVE, "s_run", "v_run", "paced")},
    UNREADABLE: "noise",
    "ectopic_atrial": "s_run",
}
