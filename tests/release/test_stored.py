"""What each release stored opens whole. All of it is simulated."""

import json
import shutil
from pathlib import Path

import pytest

from stetho_rt import offline
from stetho_rt.alarms.limits import Limits
from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.events import event_from_json
from stetho_rt.exam.person import Person
from stetho_rt.exam.record import Exam
from stetho_rt.live.settings import Settings
from stetho_rt.live.ward.comeback import left_wards
from stetho_rt.organs import HEART, LUNGS
from stetho_rt.results.marks import Mark
from stetho_rt.review.corrections import Corrections
from stetho_rt.review.recording import Recording
from stetho_rt.sources.profiles import Profiles
from tests.support import cli, heart_file, only, read_events

HERE = Path(__file__).parent
FIRST, SECOND, THIRD = "7958ec9", "b2122d5", "3b58441"
each_release = pytest.mark.parametrize("release", [FIRST, SECOND, THIRD])


@pytest.fixture
def stored(release, tmp_path, monkeypatch):
    copy = shutil.copytree(HERE / release, tmp_path / "stored")
    monkeypatch.setenv("XDG_CONFIG_HOME", str(copy / "config"))
    monkeypatch.setenv("XDG_STATE_HOME", str(copy / "state"))
    return copy


def assert_whole(events, lines):
    for event, line in zip(events, lines, strict=True):
        assert line.items() <= json.loads(event.to_json()).items()


@pytest.mark.parametrize(
    "path", sorted(HERE.rglob("*.jsonl")), ids=lambda path: str(path.relative_to(HERE))
)
def test_every_field_of_every_event_is_read(path):
    assert_whole(map(event_from_json, path.read_text().splitlines()), read_events(path))


@each_release
def test_a_recording_gives_what_it_gave_with_every_field(stored):
    analysis = offline.analyze(stored / "recording.wav")
    before = read_events(stored / "recording.events.jsonl")
    assert (analysis.warnings, analysis.summary.seconds) == ((), before[-1]["seconds"])
    assert analysis.summary.bpm == pytest.approx(before[-1]["bpm"], abs=0.5)
    assert analysis.summary.murmur == before[-1]["murmur"]
    times = [beat["time"] for beat in only(before, "beat")][-25:]
    assert analysis.beats["time"][-len(times) :] == pytest.approx(times, abs=0.04)
    for line in before:
        assert line.keys() <= json.loads(only(analysis.events, line["type"])[0].to_json()).keys()


@pytest.mark.parametrize("release", [FIRST])
def test_an_exam_of_version_1_has_its_words(stored):
    exam = Exam.open(stored / "exam")
    assert (exam.person.name, exam.notes) == ("Test Müller", "Simulated; taken after exercise")
    assert exam.started.isoformat() == "2026-12-20T04:43:04+00:00"


@pytest.mark.parametrize("release", [SECOND])
def test_an_exam_of_version_2_has_its_words_and_steps(stored):
    exam = Exam.open(stored / "exam")
    assert exam.person == Person("Zoë Müller", "A-12", "7 years")
    assert (exam.examiner, exam.notes) == ("Examiner 1", "Heard after exercise.")
    assert exam.started.isoformat() == "2026-12-21T03:28:00+00:00"
    assert (exam.finished.isoformat(), exam.amended) == ("2026-12-21T03:28:01+00:00", None)
    assert exam.skipped == ("pulmonic",)
    assert exam.undo == (("aortic", None), ("pulmonic", None), ("mitral", None))


@pytest.mark.parametrize("release", [THIRD])
def test_an_exam_of_version_3_has_its_lungs(stored):
    exam = Exam.open(stored / "exam")
    assert (exam.person, exam.skipped) == (Person("Zoë Müller", "A-12", "7 years"), ("pulmonic",))
    assert [site for site, _ in exam.undo] == ["aortic", "pulmonic", "mitral", "left upper"]
    (take,) = exam.takes(LUNGS)
    assert (take.site, take.recording().stored) == ("left upper", True)
    assert_whole(take.events, read_events(stored / "exam/left-upper.events.jsonl"))


@each_release
def test_a_recording_opens_with_its_stored_events(stored):
    recording = Recording.at(stored / "recording.wav").load()
    assert (recording.stored, recording.warnings) == (True, [])
    beats = only(read_events(stored / "recording.events.jsonl"), "beat")
    assert recording.timeline.beats.rows[:, 0].tolist() == [beat["time"] for beat in beats]


@pytest.mark.parametrize("release", [THIRD])
def test_corrections_of_version_1_keep_every_mark_also_through_a_save(stored):
    marks = (
        Mark(5.29, 5.39, "S2"),
        Mark(5.29, 5.39, "no sound"),
        Mark(9.0, 10.0, "artifact"),
        Mark(11.0, 11.5, "label", "split? é"),
    )
    for start in (13.0, 14.0):
        recording = Recording.at(stored / "recording.wav").load()
        corrections = Corrections(recording)
        assert (corrections.notices, recording.timeline.corrections) == ([], marks)
        marks += (corrections.add(Mark(start, start, "label", "more")),)


@pytest.mark.parametrize("release", [THIRD])
def test_a_ward_of_version_1_has_its_beds_alarms_and_strips(stored):
    (left := left_wards()).close()
    assert (left.notices, [bed.trend.seconds > 10 for bed in left.beds]) == ([], [True, True])
    beds = [(bed.name, bed.address["place"], bed.age, bed.limits) for bed in left.beds]
    assert beds == [
        ("Cot 1", "demo:84", "child", Limits(95, 150)),
        ("Bed 2", "demo:150", "adult", Limits(50, 120)),
    ]
    alarms = [[(each.name, each.bpm) for each in bed.alarms] for bed in left.beds]
    assert alarms == [[("rate_low", 84)], [("rate_high", 151)]]
    assert all(any(entry.clip for entry in bed.log.entries) for bed in left.beds)


@pytest.mark.parametrize(
    ("release", "samples"), [(FIRST, 32_000), (SECOND, 32_000), (THIRD, 16_000)]
)
def test_an_exam_has_its_sites_and_saved_findings(stored, samples):
    exam = Exam.open(stored / "exam")
    found = [(each.site, each.summary.murmur, each.simulated) for each in exam.takes(HEART)]
    assert found == [("aortic", "present", True), ("mitral", "absent", True)]
    for take in exam.takes(HEART):
        recording = take.recording()
        assert (recording.stored, recording.waveform.samples) == (True, samples)
        assert_whole(take.events, read_events(stored / f"exam/{take.site}.events.jsonl"))


@pytest.mark.parametrize(("release", "volume"), [(FIRST, 100), (SECOND, 60), (THIRD, 60)])
def test_settings_keep_their_limits_and_ages_also_through_a_save(stored, volume):
    for _ in range(2):
        settings = Settings()
        assert (settings.warning, settings.alarm_volume) == (None, volume)
        assert settings.age_of("Cot 1") == "child"
        assert settings.limits == {
            "newborn": Limits(100, 200),
            "child": Limits(95, 150),
            "adult": Limits(50, 120),
        }
        settings.remember_ages({"Cot 2": "newborn"}, {})


@pytest.mark.parametrize("release", [FIRST])
def test_a_profile_keeps_every_key(stored):
    profiles = Profiles()
    ward = profiles.matching("USB Audio Device")
    assert (profiles.warnings, ward.name) == ([], "Ward stethoscope")
    assert (ward.channel, ward.gain_db, ward.tuning) == (2, 3, Tuning((25, 700), 50))


@pytest.mark.parametrize("release", [SECOND, THIRD])
def test_a_serial_profile_keeps_every_key(stored):
    profiles = Profiles()
    board = profiles.matching("serial:/dev/ttyACM7")
    assert (profiles.warnings, board.name) == ([], "Ward board")
    assert (board.sample_rate, board.baud, board.tuning.mains_hz) == (1000, 230_400, 50)


@pytest.mark.parametrize(
    ("release", "recorded"), [(FIRST, "normal"), (SECOND, "murmur"), (THIRD, "normal")]
)
def test_a_classifier_still_sorts_hearts_whatever_the_tracker_has_become(
    stored, recorded, tmp_path
):
    files = [stored / "exam/aortic.wav", stored / "exam/mitral.wav", stored / "recording.wav"]
    for seed in (21, 22, 23):
        files += [
            heart_file(tmp_path / f"{seed}{m}.wav", seed=seed, murmur=m) for m in ("diamond", None)
        ]
    result = cli("classify", *files, "--model", stored / "model.npz", "--json")
    classes = [each["class"] for each in json.loads(result.stdout)]
    assert classes == ["murmur", "normal", recorded, *["murmur", "normal"] * 3]
