"""Each column of summary.csv with its unit and meaning, for the file beside it and the manual.

`python -m pipeline.store.dictionary` prints the manual's docs/using/summary_columns.csv.
"""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.analysis import NAMED_RHYTHMS
from pipeline.findings.severity import FINDINGS
from pipeline.findings.variability.periods import PARTS_OF_DAY
from pipeline.findings.wording import in_a_sentence
from pipeline.store.text import Rows, encode_csv


class Entry(NamedTuple):
    unit: str
    meaning: str


def _entries(table: str) -> dict[str, Entry]:
    """Read lines of `column | unit | meaning`."""
    cells = ([cell.strip() for cell in line.split("|")] for line in table.strip().splitlines())
    return {column: Entry(unit, meaning) for column, unit, meaning in cells}


RECORD = _entries("""
record | | The recording's name, and its folder
status | | ok or failed
message | | The cause of a failure, or the notes on a result
job | | The job of a sweep that the row is from
report | | The path of the report
start | | When the recording began, in ISO form; a time alone if the file has no date
version | | The version of the program that analysed it
simulated | | Whether the signal is simulated
seconds | s | The time that the analysis took
opening | | The sentences that open the report
gravity | | The severity of the most severe episode, from 0 to 11
gravest | | That episode's finding
trust | | good, check or poor: whether the figures can be used without a review
trust_reason | | Why
expected_wrong_percent | % | The labels that are expected to be wrong, by their confidence
reviewed | | Whether a reviewer has signed the result off
reviewer | | The name that it was signed off with
behind | | Whether the viewer has edits that this row and the record's files lack
duration_s | s | The recording's length
analysed_s | s | That less the unreadable time
unreadable_s | s | Time with no readable lead
doubtful_s | s | Time that was read, but is so noisy that beats and labels may be wrong
beats | count | Rows of beats.csv. Less artefacts, it is the beats that the pages count
artefacts | count | Detections that a reviewer deleted
clusters | count | Clusters of like beats
events | count | Button presses and diary entries
rhythm | | The prevailing rhythm: sinus, paced, or a kind of episode
conduction | | first_degree, bundle_branch, both or empty
hr_lowest | bpm | The lowest rate over 8 intervals
hr_mean | bpm | 60 over the mean RR interval
hr_highest | bpm | The highest rate over 8 intervals
bradycardia_s | s | Time in sustained bradycardia
tachycardia_s | s | Time in sustained tachycardia
pauses | count | Pauses of at least findings.pause_s
longest_pause_s | s | The longest pause
longest_rr_s | s | The longest RR interval, a pause or not
silent_s | s | Time that is either asystole or a loose electrode
s_beats | count | Supraventricular (S) beats
s_percent | % | Their share of all beats
s_couplets | count | Sequences of exactly 2 S beats
s_runs | count | Sequences of 3 or more S beats
v_beats | count | Ventricular (V) beats
v_percent | % | Their share of all beats
v_shapes | count | Shapes of V beats
v_couplets | count | Sequences of exactly 2 V beats
v_runs | count | Sequences of 3 or more V beats
v_longest_run | count | The beats of the longest V run
vt_runs | count | V runs at 100 bpm or more
vt_longest_s | s | The longest of these
vf_episodes | count | Episodes of ventricular flutter or fibrillation
vf_s | s | Time in them
af_episodes | count | Episodes of atrial fibrillation or flutter (AF)
af_percent | % | Their share of the analysed time
af_brief_spells | count | Spells of AF that are too short to be an episode
af_unjudged_percent | % | Analysed time in which AF cannot be judged
block_unjudged_percent | % | Analysed time in which block and junctional rhythm cannot be judged
paced_percent | % | The share of beats that are paced
unclassified_beats | count | Q beats that are not paced
missed_beats | count | Intervals that hide a beat, in an input with no signal or labels
extra_beats | count | Its beats that split an interval
early_beats | count | Its beats that come early
""")
RHYTHMS = {
    f"{kind}_{ending}": Entry(unit, f"{words} {in_a_sentence(FINDINGS[kind].words)}")
    for kind in NAMED_RHYTHMS
    for ending, unit, words in (("episodes", "count", "Episodes of"), ("s", "s", "Time in"))
}
INTERVALS = _entries("""
pr | ms | PR interval
qrs | ms | QRS duration
qt | ms | QT interval
qtc | ms | QT corrected by Fridericia's formula
qtc_bazett | ms | QT corrected by Bazett's formula
""")
WAVES = {
    f"{name}{ending}_ms": Entry(unit, f"The {which} {meaning}")
    for name, (unit, meaning) in INTERVALS.items()
    for ending, which in (("", "median"), ("_lowest", "lowest"), ("_highest", "highest"))
} | _entries("""
intervals_percent | % | The share of the time whose waves were measured
qt_rr_slope | | The slope of QT on RR
st_lowest_mv | mV | The lowest ST level of any lead
st_highest_mv | mV | The highest ST level of any lead
""")
VARIABILITY = _entries("""
nn_intervals | count | Normal-to-normal (NN) intervals
nn_percent | % | The share of the time in NN intervals
mean_nn_ms | ms | The mean NN interval
sdnn_ms | ms | The standard deviation (SD) of NN intervals
triangular_index | | NN intervals over the height of their histogram
ulf_ms2 | ms² | Power below 0.003 Hz
vlf_ms2 | ms² | Power from 0.003 to 0.04 Hz
dfa_alpha1 | | The slope of detrended fluctuation over 4 to 16 intervals
dfa_alpha2 | | The slope of detrended fluctuation over 16 to 64 intervals
sample_entropy | | Sample entropy with m = 2 and r = 0.2 SD
segments | count | Segments of 5 minutes with enough NN intervals
sdann_ms | ms | The SD of the segments' mean NN intervals
sdnn_index_ms | ms | The mean of the segments' SDs
nn_pairs | count | Pairs of successive NN intervals
rmssd_ms | ms | The root mean square of the pairs' differences
pnn50_percent | % | Pairs that differ by over 50 ms, as a share of the NN intervals
sd1_ms | ms | The width of the Poincaré plot
sd2_ms | ms | The length of the Poincaré plot
spectrum_percent | % | The share of the time that has a spectrum
lf_ms2 | ms² | Power from 0.04 to 0.15 Hz (LF)
hf_ms2 | ms² | Power from 0.15 to 0.4 Hz (HF)
lf_hf | | LF over HF
turbulence_beats | count | V beats that count for heart rate turbulence
turbulence_onset_percent | % | Turbulence onset
turbulence_slope_ms | ms a beat | Turbulence slope
capacity_anchors | count | Anchors for deceleration and acceleration capacity
deceleration_ms | ms | Deceleration capacity
acceleration_ms | ms | Acceleration capacity
""")
WHOLE_RECORDING = RECORD | RHYTHMS | WAVES | VARIABILITY
COLUMNS = WHOLE_RECORDING | {
    f"{part}_{name}": Entry(unit, f"{meaning}, by {part}")
    for part in PARTS_OF_DAY
    for name, (unit, meaning) in VARIABILITY.items()
}
OF_PATIENTS = Entry("", "From the table that patients= gave")


def encode_dictionary(rows: Rows, first: Sequence[str]) -> bytes:
    """Return a table with a row for each column that `encode_csv` gives these rows."""
    names = dict.fromkeys([*first, *(name for row in rows for name in row)])
    return encode_csv([{"column": n, **COLUMNS.get(n, OF_PATIENTS)._asdict()} for n in names])


def manual_table() -> str:
    """Return the columns as CSV, but for those by day and by night."""
    return encode_dictionary([], list(WHOLE_RECORDING)).decode("utf-8-sig")


if __name__ == "__main__":
    print(manual_table(), end="")
