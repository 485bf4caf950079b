"""Each system's devices, as its PortAudio back end lists them. The tables are from reading."""

import json
import os
from pathlib import Path

import pytest

from stetho_rt import StethoError
from stetho_rt.cli.commands.monitor import _sources
from stetho_rt.sources.catalogue import SourceOptions
from stetho_rt.sources.profiles import Profiles
from stetho_rt.sources.sound_card.devices import Device, choose, list_devices
from stetho_rt.sources.sound_card.identity import Identity, InDoubtError
from stetho_rt.sources.sound_card.selection import connected_stethoscope, sound_card
from stetho_rt.sources.sound_card.sound_server import ServerInput
from tests.support import wait_for

LATENCY = {
    "MME": (0.09, 0.18),
    "Windows DirectSound": (0.12, 0.24),
    "Windows WASAPI": (0.003, 0.01),
    "Windows WDM-KS": (0.01, 0.085),
    "Core Audio": (0.004, 0.014),
    "ALSA": (0.008, 0.032),
}
LONG = "Microphone (Digital USB Stethoscope)"
WINDOWS = [
    (1, "MME", "Microphone Array (Realtek(R) Au"),
    (2, "MME", LONG[:31]),
    (1, "Windows DirectSound", "Microphone Array (Realtek(R) Audio)"),
    (2, "Windows DirectSound", LONG),
    (2, "Windows WASAPI", LONG),
    (1, "Windows WASAPI", "Microphone Array (Realtek(R) Audio)"),
    (2, "Windows WDM-KS", LONG),
]
MACOS = [(unit, "Core Audio", "USB Stethoscope") for unit in (1, 2)]
ALSA = [(unit, "ALSA", f"USB Stethoscope: Audio (hw:{unit},0)") for unit in (1, 2, 3)]


@pytest.fixture
def plug(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parent / "stand_in")
    monkeypatch.setenv("STAND_IN", str(tmp_path / "plugged"))

    def plugged(table, **more):
        rows = [
            {"unit": unit, "api": api, "name": name, "latency": LATENCY[api], **more}
            for unit, api, name in table
        ]
        (tmp_path / "next").write_text(json.dumps(rows))
        os.replace(tmp_path / "next", tmp_path / "plugged")

    return plugged


@pytest.fixture
def start():
    running = []

    def started(source):
        running.append(source)
        source.start()
        wait_for(lambda: units_heard(source))
        return source

    yield started
    for source in running:
        source.stop()


def units_heard(source):
    return set(source.ring.samples[: source.ring.written].tolist()) - {0}


def test_windows_takes_wasapi_unless_an_index_says_otherwise(plug):
    plug(WINDOWS)
    listed = list_devices("input")
    wishes = ("digital", "stethoscope", LONG[:31], None, "1")
    assert [choose(listed, each, "input").index for each in wishes] == [4, 4, 4, 5, 1]
    assert connected_stethoscope(listed, Profiles()).index == 4


@pytest.mark.parametrize(
    ("wanted", "refuses", "mode", "latency"),
    [("4", [], "exclusive", 0.03), ("4", ["exclusive"], "raw", 0.03), ("3", [], "shared", 0.24)],
)
def test_windows_is_opened_past_its_effects_and_with_its_own_latency(
    plug, start, tmp_path, wanted, refuses, mode, latency
):
    plug(WINDOWS, refuses=refuses)
    start(sound_card(wanted, Profiles()))
    opened = json.loads((tmp_path / "opened").read_text())
    assert (opened["mode"], opened["latency"], opened["channels"]) == (mode, latency, 2)


def test_the_window_cannot_give_one_device_to_two_beds(plug, make_ward):
    plug(MACOS)
    ward, listed = make_ward(), list_devices("input")
    bed = ward.add("Cot 1", ward.source_for(listed[1]), "newborn")
    assert wait_for(lambda: units_heard(bed.session.source)) == {2}
    with pytest.raises(StethoError, match="in use at Cot 1"):
        ward.source_for(listed[1])
    assert ward.bed_on(listed[0]) is None


@pytest.mark.parametrize("units", [MACOS, WINDOWS[4:]])
def test_a_busy_device_is_called_busy(plug, units):
    plug(units[:1], refuses=["exclusive", "raw", "shared"])
    with pytest.raises(StethoError, match="is busy"):
        sound_card("0", Profiles()).open()


def test_alsa_indices_are_resolved_before_any_is_opened_and_twins_are_not_swapped(plug, start):
    plug(ALSA)
    sources = [
        start(each) for each in _sources(["device:0", "device:1", "device:2"], SourceOptions())
    ]
    plug(ALSA[2:])
    wait_for(lambda: sources[0].fault and sources[1].fault)
    plug([(2, *ALSA[0][1:]), (1, *ALSA[1][1:]), ALSA[2]])
    wait_for(lambda: all("choose the device again" in str(each.fault) for each in sources[:2]))
    assert [units_heard(each) for each in sources] == [{1}, {2}, {3}]
    assert sources[2].fault is None


def test_on_macos_a_bed_never_takes_a_twin_even_one_plugged_in_later(plug, start):
    plug(MACOS[:1])
    source = start(sound_card("0", Profiles()))
    plug(MACOS[1:])
    wait_for(lambda: "choose the device again" in str(source.fault))
    written = source.ring.written
    wait_for(lambda: source.ring.written > written)  # the clock runs on
    assert units_heard(source) == {1}


def test_on_macos_an_only_device_is_picked_up_when_it_returns(plug, start):
    plug(MACOS[:1])
    source = start(sound_card("0", Profiles()))
    plug([])
    wait_for(lambda: source.fault and source.identity.was_absent)
    plug(MACOS[:1])
    wait_for(lambda: source.fault is None)


def alsa(card, **more):
    return Device(card, f"Steth: Audio (hw:{card},0)", "ALSA", 1, 0, 48_000, **more)


def test_an_only_device_may_return_under_a_new_card_number_and_a_stalled_twin_under_its_own():
    only = Identity(alsa(1), has_twin=False)
    assert [only.among(each) for each in ([], [alsa(2)])] == [None, alsa(2)]
    twin = Identity(alsa(1), has_twin=True)
    assert twin.among([alsa(1), alsa(2)]) == alsa(1)
    with pytest.raises(InDoubtError):
        twin.among([alsa(2)])


def test_a_servers_input_must_have_the_same_name_and_socket():
    identity = Identity(alsa(1), False, ServerInput("usb-steth", "usb-0:1"))
    assert identity.is_on(ServerInput("usb-steth", "usb-0:1"))
    assert not identity.is_on(ServerInput("built-in", "pci"))
    assert not identity.is_on(None)
    with pytest.raises(InDoubtError):
        identity.is_on(ServerInput("usb-steth", "usb-0:2"))
