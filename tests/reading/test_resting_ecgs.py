"""GE MUSE and Philips Sierra XML."""

import base64
import struct
import time
import tracemalloc
from datetime import datetime

import numpy as np
import pytest
import sierraecg

from pipeline.reading import find_sources, open_recording

START = datetime(2024, 3, 5, 9, 30, 15)
LIMBS = ("I", "II", "III", "aVR", "aVL", "aVF")


@pytest.fixture(scope="module")
def counts(ecg):
    """Give 4 s of I and II, in even steps of 5 µV."""
    return 2 * np.rint(100 * ecg[:, :1000]).astype(int)


def limb_leads(one, two):
    return np.array([one, two, two - one, -(one + two) / 2, one - two / 2, two - one / 2])


def encoded(samples):
    return base64.encodebytes(np.asarray(samples, "<i2").tobytes()).decode()


def muse(counts, stated=1000):
    def waveform(kind, leads, length):
        data = "".join(
            f"<LeadData><LeadSampleCountTotal>{length}</LeadSampleCountTotal>"
            "<LeadAmplitudeUnitsPerBit>5,0</LeadAmplitudeUnitsPerBit>"
            f"<LeadAmplitudeUnits>MICROVOLTS</LeadAmplitudeUnits><LeadID>{name}</LeadID>"
            f"<WaveFormData>{encoded(lead)}</WaveFormData></LeadData>"
            for name, lead in zip(("I", "II", "V1"), [*leads, -leads[0]], strict=True)
        )
        rate = "<SampleBase>25</SampleBase><SampleExponent>1</SampleExponent>"
        return f"<Waveform><WaveformType>{kind}</WaveformType>{rate}{data}</Waveform>"

    return (
        '<?xml version="1.0"?><!DOCTYPE RestingECG SYSTEM "restecg.dtd"><RestingECG>'
        "<PatientDemographics><PatientLastName>Doe</PatientLastName></PatientDemographics>"
        "<TestDemographics><AcquisitionTime>09:30:15</AcquisitionTime>"
        "<AcquisitionDate>03-05-2024</AcquisitionDate></TestDemographics>"
        f"{waveform('Median', counts[:, :300], 300)}{waveform('Rhythm', counts, stated)}"
        "</RestingECG>"
    ).encode()


def chunk(codes, first=0):
    bits = "".join(f"{code:010b}" for code in [*codes, 1023])
    packed = np.packbits([bit == "1" for bit in bits]).tobytes()
    return struct.pack("<i2xh", len(packed), first) + packed


def xli(lead):
    """Pack second differences as LZW that never refers back."""
    misses = 2 * lead[1:-1] - lead[:-2] - lead[2:]
    words = np.r_[lead[:2], misses[1:] + 64, 0].astype(">i2")
    return chunk(words.view("u1").reshape(-1, 2).T.ravel(), misses[0])


def sierra(stored, attributes='compression="XLI"', milliseconds=4000):
    return (
        '<?xml version="1.0" encoding="UTF-16"?><restingecgdata xmlns="urn:philips"><documentinfo>'
        "<documenttype>SierraECG</documenttype><documentversion>1.03</documentversion>"
        '</documentinfo><dataacquisition date="2024-03-05" time="09:30:15"><signalcharacteristics>'
        "<samplingrate>250</samplingrate><signalresolution>5</signalresolution>"
        "<acquisitiontype>STD-12</acquisitiontype>"
        "<numberchannelsallocated>6</numberchannelsallocated></signalcharacteristics>"
        "</dataacquisition><patient><lastname>Doe</lastname></patient><waveforms>"
        f'<parsedwaveforms dataencoding="Base64" durationperchannel="{milliseconds}" {attributes}>'
        f"{base64.encodebytes(stored).decode()}</parsedwaveforms></waveforms></restingecgdata>"
    ).encode("utf-16")


def packed(counts):
    return b"".join(map(xli, [*counts, *np.zeros((4, counts.shape[1]), int)]))


def test_muse_gives_its_rhythm_strip_with_all_limb_leads(counts, save, assert_signal):
    (source,) = find_sources(save("a.xml", muse(counts)).parent)
    recording = source.open()
    assert_signal(recording, np.vstack([limb_leads(*counts), -counts[0]]) / 200)
    assert (recording.leads, recording.start, recording.notes) == ((*LIMBS, "V1"), START, ())
    assert "Doe" not in repr(recording)


def test_sierra_packed_or_not(counts, save, assert_signal):
    leads, path = limb_leads(*counts), save("a.xml", sierra(packed(counts)))
    assert np.array_equal([lead.samples for lead in sierraecg.read_file(str(path)).leads], leads)
    for file in (path, save("b.xml", sierra(leads.astype("<i2").tobytes(), ""))):
        recording = open_recording(file)
        assert_signal(recording, leads / 200)
        assert (recording.leads, recording.start, recording.notes) == (LIMBS, START, ())
        assert "Doe" not in repr(recording)


def test_the_calibration_pulse_of_sierra_is_no_beat(counts, save, assert_signal):
    pulse = np.tile(np.repeat([0, 200, 0], [100, 50, 100]), (2, 1))
    content = sierra(packed(np.hstack([counts, pulse])), milliseconds=5000)
    recording = open_recording(save("a.xml", content))
    assert_signal(recording, limb_leads(*counts) / 200)
    assert "calibration pulse" in recording.notes[0]


BOMB = chunk([0, *range(256, 1022), *[1021] * 20_000])  # 15 MB from 26 kB
ENTITY = b'[<!ENTITY a "b">]>'
BAD = {
    "MUSE cut": (lambda c: muse(c)[:-3000], "is damaged"),
    "MUSE short": (lambda c: muse(c, stated=10**12), "is cut short"),
    "MUSE median": (lambda c: muse(c).replace(b"Rhythm", b"Median"), "no rhythm strip"),
    "MUSE entity": (lambda c: muse(c).replace(b'SYSTEM "restecg.dtd">', ENTITY), "entities"),
    "MUSE large": (lambda c: muse(c) + b" " * (1 << 25), "limit for a resting ECG"),
    "Sierra cut": (lambda c: sierra(packed(c))[:-3000], "is damaged"),
    "Sierra packed cut": (lambda c: sierra(packed(c)[:-500]), "is cut short"),
    "Sierra short": (lambda c: sierra(bytes(9000), ""), "is cut short"),
    "Sierra claim": (lambda c: sierra(BOMB, milliseconds=10**9), "the limit is"),
    "Sierra bomb": (lambda c: sierra(BOMB), "unpacks to far more"),
    "Sierra leads": (lambda c: sierra(BOMB, 'numberofleads="999999999"'), "the limit is 512"),
}


@pytest.mark.parametrize("case", BAD)
def test_cut_and_oversized_files_are_refused_at_little_cost(case, counts, save, refusal):
    make, cause = BAD[case]
    open_recording(save("good.xml", muse(counts)))  # the imports are not what is measured
    path, began = save("a.xml", make(counts)), time.process_time()
    tracemalloc.start()
    try:
        assert cause in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 10 << 20
    finally:
        tracemalloc.stop()
    assert time.process_time() - began < 2
