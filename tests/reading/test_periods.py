"""Tables of periods as people type them, fixed lengths, and markers."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

from pipeline.reading.periods import check_periods, periods_of
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError

NO_CLOCK = Recording.from_array(np.zeros(900), 1, "p01")
AT_TEN = replace(NO_CLOCK, start=datetime(2024, 3, 5, 10))
REST_AND_STRESS = (("rest", 0, 300), ("stress", 300, 900))


@pytest.fixture
def table(tmp_path_factory):
    def write(text):
        path = tmp_path_factory.mktemp("periods") / "protocol.csv"
        path.write_text(text, "utf-8")
        return str(path)

    return write


@pytest.mark.parametrize(
    "text",
    [
        "name,start,end\nrest,0,5 min\nstress,5 min,15 min\n",
        "Protocol of study 2\n\nPhase;Start (min);End (min)\nrest;0;5,0\n;;\nstress;5,0;15\n",
        "start_s,end_s,remark,condition\n0,300,calm,rest\n300,900,,stress\n",
        "onset\tduration\ttrial_type\n0\t300\trest\n300\t600\tstress\n",
        "period,start,duration\nrest,0:00:00,0:05:00\nstress,0:05:00,10 min\n",
        "rest,0:00:00,0:05:00\nstress,0:05:00,0:15:00\n",
        "rest,0 min\nstress,5 min\n",
        "name,start (mm:ss),end (mm:ss)\nrest,0:00,5:00\nstress,5:00,15:00\n",
        "subject,name,from,to\nP01,rest,0,300 s\np02,x,0,9 s\np01.txt,stress,300 s,900 s\n",
    ],
)
@pytest.mark.parametrize("recording", [NO_CLOCK, AT_TEN], ids=["no clock", "clock"])
def test_times_since_the_start(text, recording, table):
    assert periods_of(recording, table(text))[0] == REST_AND_STRESS


@pytest.mark.parametrize(
    "text",
    [
        "name,start,end\nrest,10:00,10:05\nstress,10:05,10:15\n",
        "name,date,start time,end time\nrest,5/3/24,10:00,10:05\nstress,5/3/24,10:05,10:15\n",
        "time,what\n10:00-10:05 am,rest\n10:05 to 10:15,stress\n",
        "rest,2024-03-05 10:00:00,2024-03-05 10:05:00\nstress,2024-03-05 10:05:00,10:15:00\n",
    ],
)
def test_clock_times(text, table):
    assert periods_of(AT_TEN, table(text)) == (REST_AND_STRESS, ())
    with pytest.raises(RecordError, match=r"protocol.csv: line \d .* does not say when it began"):
        periods_of(NO_CLOCK, table(text))


def test_periods_beyond_the_recording_are_cut_or_left_empty_with_a_note(table):
    text = "early,9:58,10:02\nall,9:00,11:00\nlate,10:30,10:40\nnight,22:00,23:00\n"
    periods, notes = periods_of(AT_TEN, table(text))
    assert [period[1:] for period in periods] == [(0, 120), (0, 900), (900, 900), (900, 900)]
    assert notes == (
        "Periods cut to the recording: early, all.",
        "Periods outside the recording: late, night.",
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("name,start,end\nrest,0,5\n", "line 2 has 5 for its end, with no unit"),
        ("name,start,end\nrest,soon,5 min\n", 'line 2 has "soon" for its start'),
        ("rest,9 min,5 min\n", "line 1 does not end after it starts"),
        ("rest,10:09,9:55\n", "line 1 does not end after it starts"),
        ("rest,+0:00,+5:00\n", "hours and minutes, or minutes and seconds"),
        ("p01,rest,0 s,5 min\n", "line 1 needs a heading"),
        ("record,name,start\np01,rest,0 s\n,stress,5 min\n", "line 3 names no record"),
        ("name,start,end\n", "holds no periods"),
    ],
)
def test_what_is_wrong_or_unclear_is_refused(text, said, table):
    with pytest.raises(RecordError, match=f"protocol.csv: .*{said}"):
        periods_of(AT_TEN, table(text))


def test_a_cohort_shares_only_times_since_the_start(table):
    assert check_periods(table("rest,0 min,5 min\n"), ["a", "b"]) == []
    with pytest.raises(UsageError, match='add a column "record"'):
        check_periods(table("rest,10:00,10:05\n"), ["a", "b"])
    named = table("record,start\na,10:00\nc,10:00\n")
    assert check_periods(named, ["a", "b"]) == ["protocol.csv names no record of this call: c."]
    with pytest.raises(UsageError, match="names no record of the input"):
        check_periods(named, ["b"])


def test_a_fixed_length():
    assert periods_of(NO_CLOCK, "6min")[0] == (("1", 0, 360), ("2", 360, 720), ("3", 720, 900))
    for wrong in ("protocl.csv", "5", "1s", "10:00"):
        with pytest.raises(UsageError, match=f"periods={wrong}"):
            check_periods(wrong, ["a"])


def test_a_marker_lasts_to_its_own_end_or_to_the_next():
    events = ((10, "rest"), (200, "Start stress"), (250, "cough"), (400, "stress_end"), (500, "b"))
    periods, _ = periods_of(replace(NO_CLOCK, events=events), "markers")
    assert periods == (
        ("rest", 10, 200),
        ("stress", 200, 400),
        ("cough", 250, 400),
        ("b", 500, 900),
    )
    assert "no markers" in periods_of(NO_CLOCK, "markers")[1][0]
