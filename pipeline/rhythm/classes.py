"""What the networks tell apart: the kinds of beat, and the rhythms."""

from pipeline.stages import CLASSES

# The kinds of beat are the AAMI classes, with paced beats told from the others of class Q.
KIND_NAMES = (*(letter.lower() for letter in CLASSES), "paced")
N, S, V, F, Q, PACED = range(len(KIND_NAMES))
KINDS = len(KIND_NAMES)

RHYTHMS = (
    "sinus",  # with any single or paired ectopic beats, pauses and conduction delay
    "af",
    "flutter",
    "ectopic",  # three or more supraventricular beats from a focus or a circuit, at any rate
    "junctional",
    "wenckebach",
    "av_block",
    "complete_block",
    "ventricular",
)
SINUS, AF, FLUTTER, ECTOPIC, JUNCTIONAL, WENCKEBACH, AV_BLOCK, COMPLETE_BLOCK, V_RHYTHM = range(
    len(RHYTHMS)
)
BLOCKS = (WENCKEBACH, AV_BLOCK, COMPLETE_BLOCK)

# What holds or does not, beside the rhythm
SIGNS = ("first_degree", "bundle_branch", "p_visible")
FIRST_DEGREE, BUNDLE_BRANCH, P_VISIBLE = range(len(SIGNS))
