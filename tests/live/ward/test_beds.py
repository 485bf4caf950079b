import re
import time

import numpy as np
import pytest
import soundfile

from stetho_rt import StethoError
from stetho_rt.alarms.limits import DEFAULT_LIMITS, Limits
from stetho_rt.formats.wav_writer import events_path
from stetho_rt.live.settings import Settings
from stetho_rt.live.ward.attention import AUDIO_PAUSE_S, REMINDER_S
from stetho_rt.live.ward.clip_player import ClipPlayer
from stetho_rt.live.ward.ward import FROZEN_WINDOW_S
from stetho_rt.sources.paced import FileSource
from stetho_rt.sources.ring import Loss
from stetho_rt.sources.simulator.heart import Heart
from tests.support import HandFed, beating, heart, heart_file, noise, read_events, story, wait_for
from tests.ward_support import alarms_of, hear

FAST, CALM = heart(12, bpm=170), heart(14)


def logged(bed):
    return [each.words for each in bed.log.entries]


def test_acknowledging_silences_one_bed_until_the_reminder(make_ward):
    ward = make_ward("One", "Two")
    hear(ward.beds[0], FAST)
    assert ward.sounding() == "high"
    ward.acknowledge()
    assert (ward.sounding(), alarms_of(ward.beds[0])) == (None, ["rate_high"])
    hear(ward.beds[1], heart(14, bpm=45))
    assert ward.sounding() == "medium"
    ward.now += REMINDER_S
    assert ward.sounding() == "high"


def test_the_audio_pause_ends_and_a_frozen_window_sounds_through_it(make_ward):
    ward = make_ward("One")
    hear(ward.beds[0], heart(14, bpm=45))
    ward.toggle_audio_pause()
    ward.window_answers()
    assert ward.sounding() is None
    ward.now += FROZEN_WINDOW_S + 1
    assert ward.sounding() == "high"
    ward.now += AUDIO_PAUSE_S
    ward.window_answers()
    assert ward.sounding() == "medium"


def test_one_bed_is_paused_alone_and_a_new_red_alarm_breaks_through_any_pause(make_ward):
    ward = make_ward("One", "Two")
    one, two = ward.beds
    hear(one, FAST)
    one.pause_audio(True)
    assert ward.sounding() is None
    hear(two, heart(14, bpm=45))
    assert ward.sounding() == "medium"
    ward.toggle_audio_pause()
    assert ward.sounding() is None
    hear(two, heart(20, bpm=30))
    assert ward.sounding() == "high"
    two.acknowledge()
    assert ward.sounding() is None
    ward.now += AUDIO_PAUSE_S
    assert ward.sounding() == "high"  # the first bed's, which nobody has acknowledged


def test_a_red_alarm_that_is_over_waits_to_be_seen_and_a_yellow_one_does_not(make_ward):
    ward = make_ward("Red", "Yellow", "Seen")
    red, yellow, seen = ward.beds
    for bed, bpm in ((red, 170), (yellow, 130), (seen, 170)):
        hear(bed, heart(12, bpm=bpm, breathing=0))
    seen.acknowledge()
    assert [hear(bed, CALM) for bed in ward.beds] == [["rate_high"], [], []]
    ward.now += 10 * REMINDER_S
    (alarm,) = (status := red.status()).alarms
    assert re.fullmatch(r"Earlier: rate very high \(1\d\d\), \d\d:\d\d", alarm.message)
    assert (status.rate_alarm, ward.sounding()) == (None, "high")
    red.acknowledge()
    assert (alarms_of(red), ward.sounding()) == ([], None)


def test_an_unseen_alarm_does_not_pass_to_the_next_patient(make_ward):
    (bed,) = make_ward("One").beds
    hear(bed, FAST)
    bed.discharge(bed.limits)
    bed.admit("Bo", "adult", bed.limits)
    assert (hear(bed, CALM), len(bed.log.entries)) == ([], 1)


def test_a_full_log_keeps_its_notes(make_ward):
    (bed,) = make_ward("One").beds
    bed.log.write_note("fed at noon")
    for number in range(600):
        bed.log.note(str(number))
    assert logged(bed) == ["fed at noon", *map(str, range(101, 600))]


def test_the_trend_counts_a_sleep_once(make_ward, monkeypatch):
    (bed,) = make_ward("One").beds
    hear(bed, CALM)
    before = bed.trend.seconds
    monkeypatch.setattr(time, "time", lambda: bed.trend.since + 100)
    bed.trend.until = bed.trend.since
    bed.session.source.ring.lose(100 * 2000, Loss.OVERFLOW)
    hear(bed, CALM[:0])
    assert bed.trend.seconds - before == pytest.approx(100, abs=2)
    assert bed.trend.unwatched.seconds == pytest.approx(100, abs=2)


def test_limits_belong_to_one_bed_and_one_run(make_ward):
    ward = make_ward("One", "Two")
    ward.beds[0].set_limits("newborn", Limits(110, 180))
    ward.remember_ages()
    assert [hear(bed, FAST) for bed in ward.beds] == [[], ["rate_high"]]
    assert (Settings().limits, Settings().age_of("One")) == (DEFAULT_LIMITS, "newborn")


def test_the_log_has_rates_limits_acknowledgements_and_changes(make_ward):
    (bed,) = make_ward("One").beds
    hear(bed, heart(12, bpm=130, breathing=0))
    bed.acknowledge()
    bed.set_limits("child", Limits(75, 160))
    hear(bed, heart(8, bpm=130))
    assert logged(bed) == [
        "Heart rate high: 130 bpm, limit 120",
        "Acknowledged: Heart rate high",
        "Limits changed from adult, 50–120 bpm to child, 75–160 bpm",
        "Cleared: Heart rate high",
    ]


def test_an_alarm_keeps_the_30_s_around_it_to_hear_and_save(make_ward, tmp_path):
    (bed,) = make_ward("One").beds
    hear(bed, np.r_[heart(25), heart(25, bpm=130)])
    clip = next(each.clip for each in bed.log.entries if each.priority)
    assert (clip.seconds, clip.alarm_s) == pytest.approx((30, 20))
    at = bed.session.alarm_log[0][1].at
    shown = bed.session.history.wave(round((at - 20) * 2000), round((at + 10) * 2000))
    assert np.corrcoef(soundfile.read(clip.save(tmp_path / "x.wav"))[0], shown)[0, 1] > 0.999
    out = np.ones(31 * 8000, np.float32)
    ClipPlayer(8000, clip.samples).fill(out)
    assert np.corrcoef(out[:240_000:4], shown)[0, 1] > 0.97
    assert not out[240_000:].any()


def test_a_bed_that_stands_by_shows_and_raises_nothing_until_it_resumes(make_ward):
    ward = make_ward("One")
    (bed,) = ward.beds
    hear(bed, FAST)
    bed.stand_by()
    assert (hear(bed, FAST), bed.status().bpm, ward.sounding()) == ([], None, None)
    assert not bed.session.alarms.active
    assert np.isnan(bed.trend.last(10)).all()
    bed.resume()
    assert hear(bed, FAST) == ["rate_high"]
    assert np.nanmedian(bed.trend.last(36)[:12]) == pytest.approx(170, abs=4)


def test_nothing_of_one_patient_is_left_for_the_next(make_ward, tmp_path):
    ward = make_ward("Cot 1", record_folder=tmp_path)
    (bed,) = ward.beds
    bed.set_limits("adult", Limits(40, 100))
    hear(bed, FAST)
    with pytest.raises(StethoError, match="discharge"):
        bed.admit("Bo", "adult", Limits(50, 120))
    bed.discharge(ward.default_limits("adult"))
    assert hear(bed, np.zeros(20_000)) == []
    assert (logged(bed), bed.limits) == ([], Limits(50, 120))
    bed.admit("Bo", "newborn", Limits(100, 200))
    assert hear(bed, heart(20)) == ["rate_low"]
    ward.close()
    assert np.nanmax(bed.trend.last(720)) < 80
    assert bed.log.entries[1].clip.seconds <= 20
    assert [soundfile.info(path).duration for path in bed.station.recordings] == [12, 20]


def test_beds_record_under_their_own_names_which_their_events_carry(make_ward, tmp_path):
    ward = make_ward("Cot 1.1", "Cot 1.2", "cot 1-2", record_folder=tmp_path)
    for bed in ward.beds:
        hear(bed, heart(2))
    ward.close()
    paths = [bed.station.recordings[0] for bed in ward.beds]
    assert [path.name[:-20] for path in paths] == ["Cot-1-1", "Cot-1-2", "cot-1-2-bed3"]
    for bed, path in zip(ward.beds, paths, strict=True):
        assert {event["bed"] for event in read_events(events_path(path))} == {bed.name}


def test_another_input_keeps_the_beds_name_limits_and_log(make_ward):
    (bed,) = make_ward("One").beds
    bed.set_limits("child", Limits(80, 150))
    bed.use(HandFed("other"))
    assert hear(bed, CALM) == ["rate_low"]
    assert (bed.session.name, logged(bed)[1]) == ("One", "Input changed to other")


def test_a_file_that_ends_stops_alarming(make_ward, tmp_path):
    ward = make_ward()
    bed = ward.add("One", FileSource(heart_file(tmp_path / "x.wav", bpm=170), speed=0), "adult")
    wait_for(bed.session.done.is_set)
    assert (alarms_of(bed), ward.sounding(), bed.watching) == ([], None, False)
    assert bed.log.entries[0].clip.seconds == pytest.approx(12, abs=0.1)


def test_names_and_the_number_of_beds_are_checked(make_ward):
    ward = make_ward(*"1234567")
    with pytest.raises(StethoError, match="another name"):
        ward.add("1", HandFed(), "adult")
    ward.add("8", HandFed(), "adult")
    with pytest.raises(StethoError, match="the most"):
        ward.add("9", HandFed(), "adult")


def test_no_figure_reaches_back_before_the_admission(make_ward):
    (bed,), rates = make_ward("One").beds, []
    samples = story((20, Heart(bpm=110, irregularity=0.25)), (20, Heart(bpm=70, breathing=0)))[0]
    hear(bed, samples[:42_000])
    assert bed.status().rate.irregular
    bed.discharge(bed.limits)
    bed.admit("Ben", "adult", bed.limits)
    hear(bed, samples[:0])
    for piece in np.split(samples[42_000:], 38):
        rates.append(bed.status().rate)
        hear(bed, piece)
    rates = [each for each in rates if each and each.bpm]
    assert {round(each.bpm, -1) for each in rates} == {70}
    assert max(each.max_bpm or 0 for each in rates) < 80
    assert (rates[-1].irregular, np.nanmax(bed.trend.last(30)) < 75) == (False, True)


@pytest.mark.parametrize("failed", [False, True])
def test_a_red_alarm_outlasts_its_input(make_ward, failed):
    ward = make_ward("One")
    (bed,) = ward.beds
    hear(bed, beating([0.8] * 12 + [3.3, 0.8, 9] + [0.8] * 12))
    entries = [(each.words, bool(each.clip)) for each in bed.log.entries if each.priority == "high"]
    assert [each for each in entries if "rate" not in each[0]] == [
        ("Pause of 3.3 s", True),
        ("No beats heard: check the patient", True),
        ("Pause of 9.0 s", True),
    ]
    if failed:
        bed.session.source.stop()
        wait_for(bed.session.done.is_set)
        assert {"no_beats", "pause", "device_lost"} <= set(alarms_of(bed))
    bed.use(HandFed("other"))
    assert ward.sounding() == "high"
    assert hear(bed, CALM) == ["no_beats", "pause", "rate_low"]  # the last is over, and unseen
    ward.acknowledge()
    assert hear(bed, CALM[:2000]) == []


def test_no_new_input_ends_a_stop_of_the_heart_or_acknowledges_it(make_ward):
    ward = make_ward("One")
    (bed,) = ward.beds
    hear(bed, beating([0.8] * 12 + [20])[:40_000])
    for _ in range(2):
        bed.use(HandFed("other"))
        assert (hear(bed, 0.003 * noise(4000)), ward.sounding()) == (["no_beats"], "high")
        ward.acknowledge()
        assert (hear(bed, 0.003 * noise(4000)), ward.sounding()) == (["no_beats"], None)
    assert hear(bed, CALM) == []
