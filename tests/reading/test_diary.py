"""Diaries as people type them."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pytest

from pipeline.reading.diary import check_diaries, with_diary
from pipeline.recording import Recording
from pipeline.support.errors import RecordError, UsageError

START = datetime(2024, 3, 5, 9, 30)  # a Tuesday
HOUR = 3600
EXPECTED = ((5 * HOUR, "dizzy, sat down"), (17.75 * HOUR, "woke"))  # 14:30, and 3:15 next day


def recording(hours=24, start=START, name="p1"):
    empty = Recording.from_array(np.zeros(1), 1, name)
    return replace(empty, n_samples=round(hours * HOUR), start=start)


@pytest.fixture
def read(tmp_path):
    def events(text, encoding="utf-8", **options):
        (tmp_path / "diary.csv").write_text(text, encoding)
        return with_diary(recording(**options), tmp_path / "diary.csv")

    return events


@pytest.mark.parametrize("start", [START, START.time()])
@pytest.mark.parametrize(
    "text",
    [
        'time,text\n14:30,"dizzy, sat down"\n03:15,woke\n',
        "14:30,dizzy, sat down\n3:15,woke",
        "Diary of Ann Doe\n\nUhrzeit;Ereignis\n14.30 Uhr;dizzy, sat down\n;\n3.15 Uhr;woke\n",
        "Symptom\tActivity\tTime\ndizzy\tsat down\t2:30 PM\nwoke\t\t3:15 a.m.\n",
        "2.30pm - dizzy, sat down\nabout 3:15am: woke\n",
        "Date,Time,Note\n05/03/2024,14:30,dizzy,sat down\n06/03/2024,03:15,woke\n",
        "Date,Time,Note\n3/5/24,2:30 pm,dizzy,sat down\n,3:15 am,woke\n",
        "when|what\n2024-03-05T14:30:00+01:00|dizzy, sat down\n2024-03-06 03:15|woke\n",
        "Tuesday, March 5th\n14h30 dizzy, sat down\nWed 6 March 2024\n3h15 woke\n",
        "No;Name;Day;Start;End;Note\n1;Ann;1;14:30;14:40;dizzy, sat down\n2;Ann;2;3:15;;woke\n",
        "time;text\n2:30-2:45 pm;dizzy, sat down\nWed 03:15 - 03:20;woke\n",
        "time;text\n03:15;woke\n14:30;dizzy, sat down\n",
        "elapsed;text\n5:00:00;dizzy, sat down\n17:45:00;woke\n",
        "elapsed (hh:mm);text\n5:00;dizzy, sat down\n17:45;woke\n",
        "+5:00:00;dizzy, sat down\n17 h 45 min;woke\n",
        "Time [h];text\n5;dizzy, sat down\n17,75;woke\n",
        "time_s,text\n18000,dizzy, sat down\n6.39E+04,woke\n",
        "onset\tduration\ttrial_type\n18000\t0\tdizzy, sat down\n63900\tn/a\twoke\n",
        "record;time;text\np1;14:30;dizzy, sat down\np2;15:00;fine\nP1.edf;03:15;woke\n",
    ],
)
def test_ways_to_write_one_diary(text, start, read):
    found = read(text, start=start)
    assert (found.events, found.notes) == (EXPECTED, ())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_diary_saved_on_windows(encoding, read):
    found = read("Zeit;Text\r\n10:30;Übelkeit\r\n", encoding)
    assert found.events == ((HOUR, "Übelkeit"),)
    assert len(found.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(
    "cells",
    [
        [[time(14, 30)], [time(3, 15)]],
        [[datetime(2024, 3, 5, 14, 30)], [datetime(2024, 3, 6, 3, 15)]],
        [[date(2024, 3, 5), time(14, 30)], [datetime(2024, 3, 6), timedelta(hours=3.25)]],
    ],
)
def test_a_workbook(cells, tmp_path):
    book = openpyxl.Workbook()
    book.create_sheet("help", 0).append(["Note each symptom"])
    book["Sheet"].append(["Date", "Time", "Text"][-len(cells[0]) - 1 :])
    for when, (_, text) in zip(cells, EXPECTED, strict=True):
        book["Sheet"].append([*when, text])
    book.save(tmp_path / "p1.xlsx")
    assert with_diary(recording(), tmp_path).events == EXPECTED


@pytest.mark.parametrize(
    ("text", "options", "hours"),
    [
        ("22:00,a\n08:00,b\n22:00,c\n03:30,d", {"hours": 48}, [12.5, 22.5, 36.5, 42]),
        ("2:30,a", {"hours": 8}, [5]),
        ("noon,a\nmidnight,b", {}, [2.5, 14.5]),
        ("1 pm,a\n2:30,b\n4 pm,c", {}, [3.5, 5, 6.5]),
        ("09:30,a", {"hours": 1, "start": time(9, 30, 40)}, [0]),
        ("0:15:00,a", {"hours": 0.5, "start": None}, [0.25]),
        ("0:15:00,a", {"hours": 0.5}, [0.25]),
        ("time (mm:ss),text\n15:00,a", {"hours": 0.5, "start": None}, [0.25]),
        ("time\n10:30\n11:30", {}, [1, 2]),
    ],
)
def test_times_that_the_recording_or_the_order_settles(text, options, hours, read):
    assert [seconds / HOUR for seconds, _ in read(text, **options).events] == hours


def test_entries_before_and_after_the_recording_are_not_moved_into_it(read):
    found = read("time,text\n09:00,fitted\n14:30,a\n03:15,b\n09:45,removed\n")
    assert [text for _, text in found.events] == ["a", "b"]
    assert "outside the recording: line 2, 5" in found.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("22:00,a", {"hours": 48}, "line 1 comes 2 times"),
        ("10:30,a\n1:15,b", {}, "comes 2 times"),
        ("14:30,a", {"start": None}, "does not say when it began"),
        ("10:15:00,a", {"start": None}, "does not say when it began"),
        ("elapsed,text\n14:30,a", {}, "line 2 could be hours and minutes"),
        ("time,text\n14.30,a", {}, "line 2 has 14.30 for a time, with no unit"),
        ("time,text\n14:30,a\nlunch,b", {}, 'line 3 has "lunch" for a time'),
        ("14:75,a\n15:00,b", {}, 'line 1 has "14:75"'),
        ("time,text\n14:30,a\n,b", {}, "line 3 has no time"),
        ("date,time,text\n31.02.2024,14:30,a", {}, '"31.02.2024" for a date'),
        ("2024-03-05 14:30,a", {"hours": 48, "start": time(9)}, "more than one way"),
        ("seconds,text\n#DIV/0!,a\n5,b", {}, 'line 2 has "#DIV/0!"'),
        ("felt fine all day", {}, "holds no times"),
    ],
)
def test_what_is_unclear_is_refused_with_its_line(text, options, cause, read):
    with pytest.raises(RecordError, match=rf"^diary\.csv: .*{cause}"):
        read(text, **options)


def test_each_record_gets_its_own_diary(tmp_path):
    (tmp_path / "P1_diary.csv").write_text("10:30,mine")
    own = replace(recording(), events=((2 * HOUR, "button"),))
    assert with_diary(own, tmp_path).events == ((HOUR, "mine"), (2 * HOUR, "button"))
    other = with_diary(recording(name="p10"), tmp_path)
    assert (other.events, other.notes) == ((), ("events= holds no diary of this name.",))
    check_diaries(tmp_path, ["p1", "p10"])
    for events, cause in [("", "no diary named"), ("x", "no such"), ("P1_diary.csv", "one diary")]:
        with pytest.raises(UsageError, match=cause):
            check_diaries(tmp_path / events, ["p2", "p3"])
