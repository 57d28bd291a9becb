"""Dates, zones, clock changes and blocks: a recording keeps its times however they are written."""

from dataclasses import replace
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import pipeline
from pipeline.findings.variability.periods import Periods
from pipeline.reading import conventions, open_recording
from pipeline.reading.diary import with_diary
from pipeline.running.in_memory import InMemory
from pipeline.store import result
from pipeline.support.errors import RecordError, UsageError
from reports.text import moment

FS, HALF = 250, 400  # rows before a gap, and after it
HOUR, DAY = 3600, 86_400
BERLIN = ZoneInfo("Europe/Berlin")
SPRING, AUTUMN = datetime(2025, 3, 30, 1, tzinfo=UTC), datetime(2025, 10, 26, 1, tzinfo=UTC)
DATES = {  # and their orders
    **dict.fromkeys(["%Y-%m-%dT", "%Y/%m/%d ", "%y-%m-%d ", "%y.%m.%d "], "ymd"),
    **dict.fromkeys(["%d.%m.%Y ", "%d.%m.%y;", "%d/%m/%Y ", "%d/%m/%y ", "%d-%m-%y "], "dmy"),
    **dict.fromkeys(["%d-%b-%y ", "%d %B %Y "], "dmy"),
    **dict.fromkeys(["%m/%d/%Y;", "%m/%d/%y ", "%m-%d-%Y "], "mdy"),
}
TIMES = ["%H:%M:%S.%f", "%I:%M:%S.%f %p", "%H:%M:%S,%f", "%H:%M:%S.%f%z"]
MOMENTS = {  # at which the gap begins, and where
    "spring": (SPRING, BERLIN),
    "autumn": (AUTUMN, BERLIN),
    "before spring": (SPRING - timedelta(seconds=30), BERLIN),
    "New York": (datetime(2024, 11, 3, 6, tzinfo=UTC), ZoneInfo("America/New_York")),
    "midnight": (datetime(2024, 2, 4, 23, tzinfo=UTC), BERLIN),
    "new year": (datetime(2023, 12, 31, 23, tzinfo=UTC), BERLIN),
    "morning": (datetime(2024, 7, 5, 8, 30, tzinfo=UTC), BERLIN),
}
GAPS_S = [0, 5, 167, HOUR, 13 * HOUR, DAY, 26 * HOUR, 31 * DAY]


def stamps(at, gap_s=0, zone=BERLIN, half=HALF):
    steps = (np.arange(2 * half) - half) / FS + gap_s * (np.arange(2 * half) >= half)
    return [(at + timedelta(seconds=step)).astimezone(zone) for step in steps]


@pytest.fixture(scope="module")
def write(tmp_path_factory, ecg):
    def file(moments, spelling="%Y-%m-%dT%H:%M:%S.%f"):
        path = tmp_path_factory.getbasetemp() / "stamped.csv"
        rows = (f"{at:{spelling}};{value}\n" for at, value in zip(moments, ecg[0], strict=False))
        path.write_text("date;" * (";" in spelling) + "time;ECG [mV]\n" + "".join(rows))
        return path

    return file


def opened(path, **keys):
    with conventions.following(keys):
        return open_recording(path)


def gaps_s(recording):
    return [(stop - start) / recording.fs for start, stop in recording.gaps]


@settings(max_examples=80, derandomize=True, deadline=None)
@given(*(st.sampled_from(list(one)) for one in (DATES, TIMES, MOMENTS, GAPS_S)), st.booleans())
def test_each_spelling_gives_the_true_times_or_names_the_key(
    write, ecg, day, clock, when, gap_s, told
):
    at, zone = MOMENTS[when]
    moments = stamps(at, gap_s, zone)
    change = (moments[-1].utcoffset() - moments[0].utcoffset()).total_seconds()
    assume(not change or gap_s != -change or "%z" in clock)  # else the stamps show neither
    keys = {"timezone": zone.key, "date_order": DATES[day]} if told else {}
    try:
        recording = opened(write(moments, day + clock), **keys)
    except RecordError as error:
        assert not told
        assert "date_order=" in str(error)
        return
    if change and gap_s >= HOUR and "%z" not in clock and not told:
        assert "timezone=" in " ".join(recording.notes)  # a guess, which must be said
        assert sum(gaps_s(recording)) in (gap_s, gap_s + change)
        return
    assert (recording.fs, gaps_s(recording)) == (FS, [gap_s] * bool(gap_s))
    last = recording.read(recording.n_samples - HALF)
    np.testing.assert_allclose(last[0], ecg[0, HALF : 2 * HALF], atol=1e-5)
    assert sum(by for _, by in recording.clock_changes) == change
    first = moments[0].replace(tzinfo=None)
    assert recording.start == first or (not told and recording.start == first.time())


def test_a_jump_of_an_hour_is_a_change_only_where_clocks_change(write):
    assumed = opened(write(stamps(SPRING)))
    assert (assumed.gaps, assumed.clock_changes) == ((), (pytest.approx((1.6, HOUR)),))
    assert "To overrule it, give timezone=" in " ".join(assumed.notes)
    overruled = opened(write(stamps(SPRING)), timezone="UTC")
    assert (gaps_s(overruled), overruled.clock_changes) == ([HOUR], ())
    in_summer = opened(write(stamps(SPRING + timedelta(100), HOUR)))
    assert (gaps_s(in_summer), len(in_summer.notes)) == ([HOUR], 1)


@pytest.mark.parametrize(("at", "change"), [(SPRING, HOUR), (AUTUMN, -HOUR)])
def test_a_change_in_times_without_dates_and_in_typed_columns(at, change, write, ecg):
    zoned = pd.DataFrame({"time": stamps(at), "ecg": ecg[0, : 2 * HALF]})
    local = zoned.assign(time=zoned["time"].dt.tz_localize(None))
    tables = [InMemory.of(frame, None).open() for frame in (zoned, local)]
    for recording in (opened(write(stamps(at), "%H:%M:%S.%f")), *tables):
        assert (recording.gaps, recording.clock_changes) == ((), (pytest.approx((1.6, change)),))


def test_a_change_within_a_short_gap_lies_on_the_hour(write):
    recording = opened(write(stamps(SPRING - timedelta(seconds=30), 167)))
    assert recording.clock_changes == (pytest.approx((31.6, HOUR)),)


def test_days_that_are_counted_or_cannot_be_read(write, save, ecg, refusal):
    since = [pd.Timedelta(at - SPRING) + pd.Timedelta(hours=1) for at in stamps(SPRING, DAY, UTC)]
    rows = "".join(f"{at},{value}\n" for at, value in zip(since, ecg[0], strict=False))
    assert gaps_s(open_recording(save("a.csv", f"time,ecg\n{rows}".encode()))) == [DAY]
    foreign = write(stamps(MOMENTS["morning"][0], DAY), "%d-Okt-%Y %H:%M:%S.%f")
    assert "cannot be read as dates" in refusal(foreign)


def test_a_zone_gives_unix_times_their_clock(save, ecg):
    rows = (f"{at.timestamp():.3f},{v}\n" for at, v in zip(stamps(AUTUMN), ecg[0], strict=False))
    recording = opened(save("a.csv", f"time,ecg\n{''.join(rows)}".encode()), timezone=BERLIN.key)
    assert recording.start == datetime(2025, 10, 26, 2, 59, 58, 400_000)
    assert recording.clock_changes == (pytest.approx((1.6, -HOUR), abs=1e-3),)


@pytest.mark.parametrize("key", ["timezone=Berlin", "timezone=../x", "date_order=dym"])
def test_a_wrong_key_is_refused(key):
    with pytest.raises(UsageError, match=f"{key}: expected"):
        pipeline.analyze(np.zeros(1000), FS, overrides=[key])


def test_clock_times_of_a_result_and_a_diary_follow_a_change(write, tmp_path):
    path, diary = write(stamps(SPRING, half=1500)), tmp_path / "diary.csv"
    diary.write_text("time,text\n01:59:57,before\n03:00:04,after\n")
    found = pipeline.analyze(path, events=diary, timezone=BERLIN.key, measure=False, n_jobs=1)
    assert found.events == ((3, "before"), (10, "after"))
    result.save(found, tmp_path / "out", result.encode_files(found), "")
    found = result.load(tmp_path / "out")
    assert [moment(found, seconds) for seconds in (3, 10)] == ["01:59:57", "03:00:04"]
    assert [hour["clock"][11:] for hour in found.summary["hourly"]] == ["01:59:54", "03:00:00"]
    night = Periods.of(replace(found, n_samples=FS * DAY)).stretches
    assert [0, 3 * HOUR + 6] in night.tolist()


def test_a_diary_in_the_hour_that_comes_twice(write, tmp_path):
    recording = replace(opened(write(stamps(AUTUMN, half=500))), start=datetime(2025, 10, 26, 1))
    night = replace(recording, n_samples=FS * 6 * HOUR, clock_changes=((2 * HOUR, -HOUR),))
    (tmp_path / "diary.csv").write_text("time,text\n02:50,a\n02:10,b\n04:00,c\n")
    events = with_diary(night, tmp_path / "diary.csv").events
    assert events == ((110 * 60, "a"), (130 * 60, "b"), (4 * HOUR, "c"))


def test_a_dropped_link_reaches_the_stages_as_missing_samples(write):
    recording = opened(write(stamps(MOMENTS["morning"][0], 167)))
    assert recording.gaps == ((HALF, HALF + 167 * FS),)
    assert np.flatnonzero(np.isnan(recording.read()[0])).tolist() == [*range(*recording.gaps[0])]


def labchart(ecg, starts, titles=("II\tV1", "II\tV1")):
    text = ""
    for start, title in zip(starts, titles, strict=True):
        text += "Interval=\t0.004 s\n"
        if start:
            days = (start - datetime(1899, 12, 30)) / timedelta(1)
            text += f"ExcelDateTime=\t{days:.16e}\t{start:%m/%d/%y %H:%M:%S.%f}\n"
        text += f"ChannelTitle=\t{title}\nUnitName=\tmV\tmV\n"
        text += "".join(f"{i / FS}\t{a}\t{b}\n" for i, (a, b) in enumerate(ecg.T[:1000]))
    return text.encode()


def test_blocks_lie_at_their_own_times_with_their_own_channels(ecg, save, refusal):
    start, part = datetime(2024, 3, 5, 9, 30), ecg[:, :1000]
    starts = [start, start + timedelta(days=1, seconds=4)]
    recording = open_recording(save("a.txt", labchart(ecg, starts, ["II\tV1", "V1\tII"])))
    assert (recording.start, gaps_s(recording)) == (start, [DAY])
    np.testing.assert_allclose(recording.read(0, 1000), part, atol=1e-5)
    np.testing.assert_allclose(recording.read(recording.n_samples - 1000), part[::-1], atol=1e-5)
    joined = open_recording(save("b.txt", labchart(ecg, [None, None])))
    assert joined.duration == 8
    assert "holds 2 parts" in " ".join(joined.notes)
    assert "block 2 begins before" in refusal(save("c.txt", labchart(ecg, starts[::-1])))
    many = labchart(ecg, starts) + b"Interval=\t0.004 s\n0\t1\t1\n" * 1000
    assert "limit is 1,000 blocks" in refusal(save("d.txt", many))


def test_exports_that_were_put_end_to_end_keep_their_starts(ecg, save):
    rows = "".join(f"{value}\n" for value in ecg[0, :1000])
    text = "".join(f"Start time: {at}\nfs=250\nECG\n{rows}" for at in ("23:59:50", "00:00:04"))
    recording = open_recording(save("a.txt", text.encode()))
    assert (recording.start, gaps_s(recording)) == (time(23, 59, 50), [10])


def test_a_heading_that_only_repeats_begins_no_block(ecg, save):
    heading = "Start time: 09:30:00\ntime_s,ECG\n"
    for n_rows in (400, 20_000):  # the latter has more headings than there may be blocks
        values = enumerate(np.resize(ecg[0], n_rows))
        rows = (heading * (i % 16 == 0) + f"{i / FS},{value}\n" for i, value in values)
        recording = open_recording(save("a.txt", "".join(rows).encode()))
        assert (recording.n_samples, recording.gaps) == (n_rows, ())
