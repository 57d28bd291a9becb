"""WAV, AcqKnowledge, BrainVision, MNE, DICOM, HL7 aECG and Unisens."""

import re
import shutil
import sys
from datetime import UTC, datetime
from pathlib import Path

import bioread
import mne
import numpy as np
import pydicom
import pytest
import soundfile

from pipeline.reading import find_sources, open_recording
from pipeline.running.in_memory import InMemory

START = datetime(2024, 3, 5, 9, 30, 15)
DICOM = Path(pydicom.__file__).parent / "data/test_files/waveform_ecg.dcm"


@pytest.fixture(scope="module")
def microvolts(ecg):
    return np.rint(1000 * ecg).astype(int)


def with_gap(signal, at, length):
    return np.insert(signal, [at] * length, np.nan, axis=-1)


@pytest.mark.parametrize("subtype", ["PCM_16", "PCM_24", "FLOAT"])
def test_wav(subtype, tmp_path, ecg, assert_signal, save):
    soundfile.write(tmp_path / "a.wav", ecg.T / 2, 250, subtype)
    recording = open_recording(tmp_path / "a.wav")
    assert_signal(recording, ecg / 2, tolerance=1e-4)
    assert not recording.calibrated
    content = (tmp_path / "a.wav").read_bytes()
    assert "of the 12.0 s stated" in open_recording(save("b.wav", content[:9000])).notes[0]


def test_acqknowledge_as_bioread_loads_it(data, assert_signal, save, refusal):
    path = data("field") / "biopac.acq"
    assert_signal(open_recording(path), bioread.read(str(path)).channels[0].data, fs=1000)
    assert "cut short" in refusal(save("a.acq", path.read_bytes()[:50_000]))


@pytest.mark.parametrize("offset", [0, 500, 2**32 - 3000])
def test_acqknowledge_markers_count_from_the_first_segment(offset, data, monkeypatch):
    read_headers = bioread.reader.Reader.read_headers

    def with_markers(file):
        reader = read_headers(file)
        marks = [(0, "Segment 1", "apnd"), (1000, "sits", "defl"), (5000, "", None)]
        reader.event_markers = [
            bioread.biopac.EventMarker(0, (at + offset) % 2**32, text, None, type_code=code)
            for at, text, code in marks
        ]
        return reader

    monkeypatch.setattr(bioread.reader.Reader, "read_headers", with_markers)
    recording = open_recording(data("field") / "biopac.acq")
    assert recording.events == ((1, "sits"), (5, "Marker"))
    assert "parts" not in " ".join(recording.notes)


def brainvision(save, microvolts, orientation, cut=0):
    samples = np.array([microvolts[0], *(2 * microvolts)], "<i2")
    content = (samples if orientation == "VECTORIZED" else samples.T).tobytes()
    save("new.eeg", content[: len(content) - cut])
    save(
        "new.vmrk",
        b"[Marker Infos]\nMk1=New Segment,,1,1,0,20240305093015000000\n"
        b"Mk2=New Segment,,1001,1,0,20240305093025000000\nMk3=Comment,ill\\1 sits,1251,1,0\n",
    )
    header = f"""Brain Vision Data Exchange Header File Version 1.0
        [Common Infos]
        DataFile=../old.eeg
        MarkerFile=old.vmrk
        DataFormat=BINARY
        DataOrientation={orientation}
        DataPoints=3000
        NumberOfChannels=3
        SamplingInterval=4000
        [Binary Infos]
        BinaryFormat=INT_16
        [Channel Infos]
        Ch1=Fp1,,1,µV
        Ch2=ECG1,,0.5,µV
        Ch3=ECG2,,0.0005,mV"""
    return save("new.vhdr", "\r\n".join(map(str.strip, header.splitlines())).encode("utf-16"))


@pytest.mark.parametrize("orientation", ["MULTIPLEXED", "VECTORIZED"])
def test_brainvision_that_was_paused_and_renamed(orientation, save, microvolts, ecg, assert_signal):
    header = brainvision(save, microvolts, orientation)
    (source,) = find_sources(header.parent)
    assert find_sources(header.with_suffix(".eeg")) == [source]
    recording = source.open()
    assert_signal(recording, with_gap(ecg, 1000, 1500))
    assert (recording.start, recording.events) == (START, ((11, "ill, sits"),))


def test_brainvision_that_is_cut(save, microvolts, refusal):
    assert "cut short" in open_recording(brainvision(save, microvolts, "MULTIPLEXED", 600)).notes[0]
    assert "mixed up" in refusal(brainvision(save, microvolts, "VECTORIZED", 600))


def test_an_mne_raw(ecg, assert_signal):
    info = mne.create_info(["Cz", "chest", "ECG2", "STI"], 250, ["eeg", "ecg", "ecg", "stim"])
    info["subject_info"], info["bads"] = {"last_name": "Doe"}, ["ECG2"]
    raw = mne.io.RawArray(ecg[[1, 0, 1, 1]] / 1000, info, first_samp=500, verbose="error")
    raw.set_meas_date(START.replace(second=13, tzinfo=UTC))
    raw.set_annotations(mne.Annotations([3], [0], ["button"]))
    recording = InMemory.of(raw, None).open()
    assert_signal(recording, ecg[0])
    assert (recording.start, recording.events) == (START, ((3, "button"),))
    assert recording.calibrated
    assert "Doe" not in repr(recording)


def test_dicom_as_pydicom_decodes_it(assert_signal):
    dataset, recording = pydicom.dcmread(DICOM), open_recording(DICOM)
    assert_signal(recording, dataset.waveform_array(0).T / 1000, fs=1000)
    assert recording.leads[:4] == ("I", "II", "III", "aVR")
    assert (recording.start, recording.notes) == (datetime(2013, 1, 25, 10, 59, 19), ())
    assert str(dataset.PatientID) not in repr(recording).replace(str(DICOM), "")


@pytest.mark.parametrize(
    ("value", "lost"),
    [(0, slice(2000, 3500)), (0, slice(9800, None)), (-32768, slice(2000, 2001))],
)
def test_dicom_padding_is_told_from_samples_of_its_value(value, lost, tmp_path):
    dataset = pydicom.dcmread(DICOM)
    group = dataset.WaveformSequence[0]
    samples = np.frombuffer(group.WaveformData, "<i2").reshape(-1, 12).copy()
    samples[[lost.start - 1, (lost.stop or 1) % len(samples)]], samples[lost] = 7, value
    group.WaveformData = samples.tobytes()
    group.add_new("WaveformPaddingValue", "OW", np.int16(value).tobytes())
    dataset.save_as(tmp_path / "a.dcm")
    expected = np.zeros(samples.shape, bool)
    expected[lost] = True
    assert (samples[~expected] == 0).any()
    assert np.array_equal(np.isnan(open_recording(tmp_path / "a.dcm").read()), expected.T)


@pytest.mark.parametrize("zipped", [False, True])
def test_files_are_known_by_their_first_bytes_and_the_rest_is_counted(zipped, save, caplog):
    waveform, uid = DICOM.read_bytes(), "1.2.840.77.5"
    index = waveform.replace(b"1.2.840.10008.5.1.4.1.1.9.1.1", b"1.2.840.10008.1.3.10".ljust(29), 1)
    files = {"IM0001": waveform, uid: waveform, "DICOMDIR": index, "a.pdf": b"%PDF", "b": b"\1"}
    for name, content in files.items():
        folder = save(f"study/{name}", content).parent
    with caplog.at_level("INFO"):
        sources = find_sources(shutil.make_archive(folder, "zip", folder) if zipped else folder)
    assert {source.name: source.open().duration for source in sources} == {uid: 10, "IM0001": 10}
    assert re.search(r"Skipped 3 .*: DICOMDIR, a.pdf, b", caplog.text)


def test_a_cut_dicom_file_is_not_read_as_whole(save, refusal):
    assert "is damaged" in refusal(save("a.dcm", DICOM.read_bytes()[:150_000]))


def test_dicom_groups_that_follow_each_other(tmp_path, assert_signal):
    dataset = pydicom.dcmread(DICOM)
    first, second = (dataset.waveform_array(group).T / 1000 for group in (0, 1))
    dataset.WaveformSequence[1].update({"WaveformOriginality": "ORIGINAL"})
    dataset.WaveformSequence[1].MultiplexGroupTimeOffset = 11_000
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.DeflatedExplicitVRLittleEndian
    dataset.save_as(tmp_path / "IM0001")
    expected = with_gap(np.hstack([first, second]), 10_000, 1000)
    assert_signal(open_recording(tmp_path / "IM0001"), expected, fs=1000)


def aecg(microvolts, times, doctype=""):
    def sequences(code, head, part):
        leads = "".join(
            f'<component><sequence><code code="MDC_ECG_LEAD_{name}"/><value>'
            f'<origin value="0.1" unit="mV"/><scale value="0.5" unit="uV"/>'
            f"<digits>\n{' '.join(map(str, 2 * (lead[part] - 100)))} </digits>"
            "</value></sequence></component>"
            for name, lead in zip(("II", "AVF"), microvolts, strict=True)
        )
        return (
            f'<component><sequenceSet><component><sequence><code code="{code}"/><value>'
            f'<head {head}/><increment value="4" unit="ms"/></value></sequence></component>'
            f"{leads}</sequenceSet></component>"
        )

    halves = sequences(*times[0], slice(1000)) + sequences(*times[1], slice(1000, None))
    median = f"<derivedSeries>{sequences(*times[0], slice(200))}</derivedSeries>"
    return (
        f'<?xml version="1.0"?>{doctype}<AnnotatedECG xmlns="urn:hl7-org:v3">'
        '<subject><name>Ann Doe</name></subject><component><series><code code="RHYTHM"/>'
        f'<effectiveTime><low value="20240305093015"/></effectiveTime>{halves}'
        f"<derivation>{median}</derivation></series></component></AnnotatedECG>"
    ).encode()


ABSOLUTE = [("TIME_ABSOLUTE", f'value="202403050930{second}.000+0100"') for second in (15, 20)]
RELATIVE = [("TIME_RELATIVE", f'value="{ms}" unit="ms"') for ms in (0, 5000)]


@pytest.mark.parametrize("times", [ABSOLUTE, RELATIVE])
def test_hl7_aecg(times, save, microvolts, ecg, assert_signal):
    recording = open_recording(save("a.xml", aecg(microvolts, times)))
    assert_signal(recording, with_gap(ecg, 1000, 250))
    assert (recording.leads, recording.start, recording.calibrated) == (("II", "aVF"), START, True)
    assert "Doe" not in repr(recording)


@pytest.mark.parametrize("entity", ['"text"', 'SYSTEM "other.txt"'])
def test_xml_entities_are_not_followed(entity, save, microvolts, refusal):
    content = aecg(microvolts, ABSOLUTE, f"<!DOCTYPE AnnotatedECG [<!ENTITY a {entity}>]>")
    assert "entities" in refusal(save("a.xml", content))
    assert "neither HL7 aECG nor Unisens" in refusal(save("b.xml", b"<CardiologyXML/>"))


def unisens(save, file, layout):
    header = f"""<unisens xmlns="http://www.unisens.org/unisens2.0" duration="12.0"
        timestampStart="2024-03-05T09:30:15.000" measurementId="Ann Doe">
        <signalEntry id="gone.bin" contentClass="acc" dataType="int16" sampleRate="64" unit="g">
        <binFileFormat/><channel name="x"/></signalEntry>
        <signalEntry baseline="2048" contentClass="ECG" dataType="uint16" id="{file}"
        lsbValue="0.001" sampleRate="250" unit="mV">{layout}
        <channel name="Brustgurt"/><channel name="Klebe"/></signalEntry>
        <eventEntry id="beats.csv" sampleRate="250"><csvFileFormat/></eventEntry></unisens>"""
    save("p1/beats.csv", b"")
    return save("p1/unisens.xml", header.encode())


@pytest.mark.parametrize("file", ["signal.bin", "signal.csv"])
def test_unisens(file, save, microvolts, ecg, assert_signal, refusal):
    counts, binary = microvolts.T + 2048, file.endswith("bin")
    text = "".join(f"{a};{b},0\n" for a, b in counts)
    save(f"p1/{file}", counts.astype(">u2").tobytes() if binary else text.encode())
    formats = ['<csvFileFormat decimalSeparator=","/>', '<binFileFormat endianess="BIG"/>']
    (source,) = find_sources(unisens(save, file, formats[binary]).parents[1])
    recording = source.open()
    assert_signal(recording, ecg)
    assert (recording.name, recording.start) == ("p1", START)
    assert "Doe" not in repr(recording)
    assert "not in its folder" in refusal(unisens(save, f"../p1/{file}", formats[binary]))


def test_a_missing_library_fails_one_record_with_a_hint(monkeypatch, refusal):
    monkeypatch.setitem(sys.modules, "pydicom", None)
    assert "[formats]" in refusal(DICOM)
