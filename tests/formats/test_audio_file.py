"""The forms that people bring, made from the simulator."""

import io
import struct
import subprocess

import numpy as np
import pytest
import scipy.io.wavfile
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from stetho_rt import StethoError
from stetho_rt.formats.audio_file import open_audio
from stetho_rt.offline import analyze, load
from tests.support import ecg, heart, needs_corpus, noise, tone
from tools.lab.data.corpus import CORPUS

RATE = 8000
SAMPLES = heart(10, RATE)
HISS = noise(SAMPLES.size)


@pytest.fixture(scope="module")
def reference(tmp_path_factory):
    path = tmp_path_factory.mktemp("forms") / "reference.wav"
    soundfile.write(path, SAMPLES, RATE)
    return path


def converted(reference, name, flags=""):
    target = reference.with_name(name)
    subprocess.run(
        ["ffmpeg", "-v", "error", "-y", "-i", reference, *flags.split(), target], check=True
    )
    return target


def assert_heart_found(path, *warning, **options):
    result = analyze(path, **options)
    assert result.summary.bpm == pytest.approx(72, abs=2)
    assert len(result.warnings) == len(warning)
    assert all(
        str(path) in said and word in said
        for said, word in zip(result.warnings, warning, strict=True)
    )
    return result


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("stereo.wav", "-ar 44100 -ac 2"),
        ("24-bit.wav", "-ar 48000 -c:a pcm_s24le"),
        ("float.wav", "-ar 192000 -c:a pcm_f32le"),
        ("slow.wav", "-ar 1000"),
        ("board.wav", "-ar 333 -c:a pcm_u8"),
        ("studio.wav", "-ar 384000"),
        ("no-length.mp3", "-ar 44100 -q:a 4 -write_xing 0"),
        ("tagged.aac", "-ar 44100 -write_id3v2 1"),
        ("8-bit.wav", "-c:a pcm_u8"),
        ("adpcm.wav", "-c:a adpcm_ima_wav"),
        ("rf64.wav", "-rf64 always"),
        ("flac-named.wav", "-f flac"),
        ("wav-named.raw", "-f wav"),
        ("apple.aiff", ""),
        ("lossy.mp3", "-ar 44100"),
        ("memo.m4a", "-ar 44100"),
        ("memo-named.wav", "-ar 44100 -f ipod"),
        ("message.opus", "-ar 48000"),
        ("browser.webm", "-ar 48000"),
        ("concat:BP7_Müller, 心音 (mitral).aac", "-ar 44100"),
    ],
)
def test_every_container_gives_the_rate_and_can_seek(reference, name, flags):
    path = converted(reference, name, flags)
    assert_heart_found(path)
    with open_audio(path) as file:
        file.seek(6)
        assert sum(block.size for block in file.blocks()) / file.sample_rate == pytest.approx(
            4, abs=0.3
        )


@pytest.mark.parametrize(
    "samples",
    [
        np.c_[1e-4 * HISS, SAMPLES],
        np.c_[0.3 * HISS, 0 * HISS, SAMPLES / 20],
        np.c_[SAMPLES, -SAMPLES],
        np.c_[ecg(10, RATE), SAMPLES / 4],
        SAMPLES + 0.2 * tone(50, 10, RATE),
        SAMPLES * 32768,
        np.r_[np.zeros(40 * RATE), SAMPLES],
        np.r_[np.zeros((40 * RATE, 2)), np.c_[0.3 * HISS, SAMPLES]],
    ],
    ids=[
        "right",
        "quiet third",
        "opposite",
        "beside an ECG",
        "hum",
        "integer scale",
        "late",
        "late right",
    ],
)
def test_the_heart_is_found_wherever_it_is(tmp_path, samples):
    soundfile.write(tmp_path / "x.wav", samples, RATE, "FLOAT")
    assert_heart_found(tmp_path / "x.wav")


def test_a_channel_can_be_chosen(tmp_path):
    soundfile.write(tmp_path / "x.wav", np.c_[heart(10, RATE, bpm=130), SAMPLES / 4], RATE)
    assert_heart_found(tmp_path / "x.wav", channel=2)
    with pytest.raises(StethoError, match="no channel 3"):
        analyze(tmp_path / "x.wav", channel=3)


@pytest.mark.parametrize(
    ("size", "words"), [(0, "never written"), (0xFFFFFFFF, "never written"), (8000, "unfinished")]
)
def test_an_unfinished_header_gives_all_the_audio(reference, tmp_path, size, words):
    wav, field = reference.read_bytes(), struct.pack("<I", size)
    (tmp_path / "x.wav").write_bytes(wav[:4] + field + wav[8:40] + field + wav[44:])
    assert assert_heart_found(tmp_path / "x.wav", words).summary.seconds == 10


def test_tags_after_the_audio_are_no_damage(reference, tmp_path):
    (tmp_path / "x.wav").write_bytes(reference.read_bytes() + b"LIST\x04\0\0\0INFO")
    assert assert_heart_found(tmp_path / "x.wav").summary.seconds == 10


@pytest.mark.parametrize("name", ["cut.wav", "cut.flac", "cut.aiff", "cut.mp3", "cut.webm"])
def test_a_cut_off_file_gives_what_is_there(reference, name):
    path = converted(reference, name)
    whole = path.read_bytes()
    path.write_bytes(whole[: len(whole) * 8 // 10 | 1])
    assert 6.9 < assert_heart_found(path, "cut short").summary.seconds < 8.3


def test_nan_samples_are_told_of(tmp_path):
    soundfile.write(tmp_path / "x.wav", np.where(HISS > 4, np.nan, SAMPLES), RATE, "FLOAT")
    assert "artifact" in assert_heart_found(tmp_path / "x.wav", "NaN").quality["state"]
    with pytest.warns(UserWarning, match="NaN"):
        load(tmp_path / "x.wav")


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda path: None, "no such file"),
        (lambda path: path.mkdir(), "folder"),
        (lambda path: path.write_bytes(b""), "empty"),
        (lambda path: path.write_bytes(b"RIFF\x10\0\0\0WAVEfmt \x10\0\0\0"), "header is damaged"),
        (lambda path: path.write_text("<!DOCTYPE html>"), "web page"),
        (lambda path: path.write_text("#EXTM3U\n#EXTINF:9,\nother.wav\n"), "not audio"),
        (lambda path: soundfile.write(path, np.zeros(0), RATE), "no audio"),
        (lambda path: soundfile.write(path, np.zeros(99), 100), "100 Hz"),
        (lambda path: soundfile.write(path, np.zeros(99), 768_000), "768000 Hz"),
        (lambda path: soundfile.write(path, np.zeros((9, 33)), RATE), "33 channels"),
    ],
)
def test_what_cannot_be_used_is_refused_by_name_and_cause(tmp_path, make, words):
    make(tmp_path / "x.wav")
    with pytest.raises(StethoError, match=rf"x\.wav: .*{words}"):
        open_audio(tmp_path / "x.wav")


def test_a_phone_recording_needs_no_ffmpeg_program(reference, monkeypatch):
    path = converted(reference, "phone.m4a")
    monkeypatch.setenv("PATH", "")
    assert_heart_found(path)


@pytest.mark.parametrize("name", ["tagged.m4a", "tagged.webm", "tagged.mp3"])
def test_a_tag_need_not_be_utf_8(reference, name):
    path = converted(reference, name, "-metadata title=QQQQQQ -metadata:s:a:0 title=QQQQQQ")
    path.write_bytes(path.read_bytes().replace(b"QQQQQQ", "Müller".encode("latin-1")))
    assert_heart_found(path)


def test_a_loud_start_does_not_shorten_a_variable_bitrate_mp3(tmp_path):
    soundfile.write(tmp_path / "x.wav", np.r_[0.3 * HISS[:1500], SAMPLES[1500:]], RATE)
    path = converted(tmp_path / "x.wav", "x.mp3", "-ar 44100 -q:a 4 -write_xing 0")
    assert assert_heart_found(path).summary.seconds == pytest.approx(10, abs=0.1)
    with open_audio(path) as file:
        assert file.seconds == pytest.approx(10, abs=0.1)


@needs_corpus
def test_a_whole_mp3_gets_no_warning():
    assert analyze(CORPUS / "teaching" / "as-published.mp3").warnings == ()


def joined(path, pieces, form="WAV", tags=b""):
    with path.open("wb") as out:
        for samples, rate in pieces:
            soundfile.write(piece := io.BytesIO(), samples, rate, format=form)
            out.write(piece.getvalue() + tags)
    return path


@pytest.mark.parametrize("tags", [b"", b"LIST\x04\0\0\0INFO"])
def test_wav_pieces_joined_end_to_end_are_one_recording(reference, tmp_path, tags):
    path = joined(tmp_path / "x.wav", [(part, RATE) for part in np.split(SAMPLES, 16)], tags=tags)
    np.testing.assert_array_equal(load(path)[0], load(reference)[0])
    with open_audio(path) as file:
        file.seek(7)
        np.testing.assert_array_equal(file.read(99), load(reference)[0][7 * RATE :][:99])


@pytest.mark.parametrize(("form", "rate"), [("WAV", 4000), ("FLAC", RATE), ("OGG", RATE)])
def test_a_joined_file_that_cannot_be_followed_is_told_of(tmp_path, form, rate):
    result = analyze(joined(tmp_path / "x", [(SAMPLES, RATE), (SAMPLES, rate)], form))
    assert result.summary.seconds == 10
    assert len(result.warnings) == 1


@pytest.mark.parametrize("full_scale", [400, 2**62])
def test_64_bit_integers_are_no_silence(tmp_path, full_scale):
    scipy.io.wavfile.write(tmp_path / "x.wav", RATE, (SAMPLES * full_scale).astype("i8") + 512)
    assert_heart_found(tmp_path / "x.wav")


def test_a_wrong_rate_can_be_put_right(tmp_path):
    soundfile.write(tmp_path / "x.wav", SAMPLES, 2 * RATE)
    assert assert_heart_found(tmp_path / "x.wav", sample_rate=RATE).summary.seconds == 10


@settings(max_examples=300)
@given(
    st.sampled_from(["WAV", "WAVEX", "FLAC", "AIFF", "RF64", "OGG"]),
    st.dictionaries(
        st.integers(0, 90), st.sampled_from([0, 1, 2, 77, 127, 128, 255]), min_size=1, max_size=4
    ),
    st.integers(1, 9000),
)
def test_a_damaged_header_gives_a_result_or_a_refusal(reference, form, damage, length):
    path = reference.with_name("damaged.bin")
    soundfile.write(path, SAMPLES[:2000], RATE, format=form)
    data = bytearray(path.read_bytes())
    for place, byte in damage.items():
        data[place] = byte
    path.write_bytes(data[:length])
    try:
        outcome = analyze(path).source
    except StethoError as error:
        outcome = str(error)
    assert "damaged.bin" in outcome
    assert "\n" not in outcome
