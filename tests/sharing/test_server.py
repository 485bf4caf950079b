import json
import socket
import ssl
import subprocess
from contextlib import ExitStack, closing
from urllib.parse import urlsplit
from urllib.request import HTTPSHandler, ProxyHandler, build_opener

import pytest

from stetho_rt.errors import InvalidValueError, StethoError
from stetho_rt.exam.steps import ExamSteps
from stetho_rt.sharing.live import door
from stetho_rt.sharing.live.control import STOPPED
from stetho_rt.sharing.live.feeds import ScopeFeed, WardFeed
from stetho_rt.sharing.live.server import MOST_VIEWERS, NEW_PATIENT
from stetho_rt.sharing.live.serving import Serving, host_and_port
from tests.sharing_support import asked, connected, frame_where, frames_at, linked, status_of
from tests.support import HandFed, feed, heart, wait_for
from tests.ward_support import hear


def test_every_request_needs_the_secret_and_no_file_is_served(page):
    origin, secret = page.address.rsplit("/", 1)
    assert urlsplit(origin).hostname == "127.0.0.1"
    assert status_of(page.address) == 200
    for path in ("", "link", "events", secret[:-1], f"{secret}0", f"{'0' * 32}/events", "%C3%A9"):
        assert status_of(f"{origin}/{path}") == 403
    for path in ("live.js", "viewer/live.js", "../pyproject.toml", "%2e%2e/README.md"):
        assert status_of(f"{page.address}/{path}") == 404
    assert {status_of(page.address, each) for each in ("POST", "PUT", "DELETE")} == {405}


def test_host_and_origin_are_checked(page):
    own = urlsplit(page.address)
    assert status_of(page.address, Host=f"localhost:{own.port}") == 200
    assert status_of(page.address, Origin=f"http://{own.netloc}") == 200
    for host in ("rebound.invalid", f"x@{own.netloc}", "127.0.0.1.invalid", "[", ""):
        assert status_of(page.address, Host=host) == 403
    for origin in ("http://other.invalid", "null", "http://127.0.0.1:1"):
        assert status_of(f"{page.address}/events", Origin=origin) == 403


def test_on_every_network_it_answers_to_numbers_and_its_own_names_only():
    everywhere = Serving("0.0.0.0")
    assert all(map(everywhere.answers_to, ("192.0.2.7", "localhost", socket.gethostname().lower())))
    assert not everywhere.answers_to("rebound.invalid")
    assert (everywhere.is_exposed, Serving().is_exposed) == (True, False)


def test_large_and_frequent_requests_are_refused(page, monkeypatch):
    assert status_of(page.address, "GET", b"x") == 413
    assert status_of(page.address, Padding="x" * (door.LONGEST_LINE + 1)) == 400
    assert status_of(page.address, **{f"X-{n}": "x" for n in range(door.MOST_HEADERS)}) == 400
    monkeypatch.setattr(door, "REQUESTS_PER_S", 0)
    guesses = [status_of(f"{page.address}0") for _ in range(door.BURST + 1)]
    assert guesses == [403] * door.BURST + [429]
    assert status_of(page.address) == 200


def test_callers_that_say_nothing_are_cut_off_and_shut_nobody_out(page):
    with ExitStack() as held:
        silent = [held.enter_context(connected(page.address)) for _ in range(80)]
        assert silent[0].recv(1) == b""
        assert status_of(page.address) == 200


def test_a_viewer_too_many_is_refused_until_one_leaves(page):
    with ExitStack() as held:
        events = f"{page.address}/events"
        viewers = [held.enter_context(asked(events)) for _ in range(MOST_VIEWERS)]
        assert {each.status for each in viewers} == {200}
        assert (page.watching, status_of(events)) == (MOST_VIEWERS, 503)
        viewers[0].close()
        wait_for(lambda: page.watching < MOST_VIEWERS)
        assert frame_where(page.address, bool)


@pytest.mark.parametrize("route", ["link", "events"])
def test_a_viewer_that_never_reads_is_dropped_while_the_work_goes_on(page, station, route):
    own = urlsplit(page.address)
    with linked(page.address) if route == "link" else connected(page.address) as deaf:
        if route == "events":
            deaf.sendall(f"GET {own.path}/events HTTP/1.1\r\nHost: {own.netloc}\r\n\r\n".encode())
        wait_for(lambda: page.watching)
        sound = heart(20, bpm=90)
        wait_for(lambda: feed(station.session, sound) or not page.watching)
    assert station.session.status().rate.bpm == pytest.approx(90, abs=4)
    assert not page.fault


def test_a_page_is_sent_the_rate_and_a_program_the_events(page, station):
    heard = []
    station.add_listener(heard.append)
    wait_for(lambda: station.session.start_event)
    with asked(f"{page.address}/events") as lines:
        feed(station.session, heart(10, bpm=90))
        wanted = [json.loads(each.to_json()) for each in heard if each.type != "start"]
        start, *events = (json.loads(lines.readline()) for _ in range(len(wanted) + 1))
    assert (start["type"], events) == ("start", wanted)
    assert start["started"] == station.session.source.wall_clock()
    (panel,) = frame_where(page.address, bool)["panels"]
    assert panel["number"] == f"{station.session.status().rate.bpm:.0f}"


@pytest.mark.parametrize("change", ["exam", "input"])
def test_a_new_patient_ends_the_old_address_and_nothing_of_theirs_goes_there(page, station, change):
    feed(station.session, heart(10, bpm=70))
    old = page.address
    with closing(frames_at(old)) as frames, asked(f"{old}/events") as lines:
        next(frames)
        if change == "exam":
            (steps := ExamSteps(station)).await_patient()
            steps.stop_awaiting()
        else:
            station.switch(HandFed("another"))
        feed(station.session, heart(10, bpm=130))
        *seen, last = frames
        assert b'"beat"' not in lines.read()
    assert last == {"ended": NEW_PATIENT}
    assert all(int(each["panels"][0]["number"]) < 80 for each in seen)
    assert (status_of(old), status_of(page.address)) == (403, 200)


def test_stopping_ends_the_address_for_good(page):
    old = page.address
    with closing(frames_at(old)) as frames:
        next(frames)
        page.stop()
        assert list(frames)[-1] == {"ended": STOPPED}
    assert page.address is None
    page.start()
    assert page.address[-32:] != old[-32:]


@pytest.mark.parametrize("with_names", [False, True])
def test_a_ward_sends_its_alarms_and_names_only_if_chosen(make_ward, serve, with_names):
    ward = make_ward("Bed 1", "Bed 2")
    ward.beds[1].rename_patient("Ada Obi")
    hear(ward.beds[0], heart(20, bpm=70))
    assert hear(ward.beds[1], heart(20, bpm=170)) == ["rate_high"]
    page = serve(WardFeed(ward), Serving(with_names=with_names))
    frame = frame_where(page.address, bool)
    assert [len(each["alarms"]) for each in frame["panels"]] == [0, 1]
    assert frame["tone"] == frame["panels"][1]["alarms"][0]["priority"]
    assert ("Ada Obi" in json.dumps(frame)) == with_names
    with asked(f"{page.address}/events") as lines:
        opening = [json.loads(lines.readline()) for _ in range(3)]
    assert [(e["bed"], e["type"]) for e in opening][1:] == [("Bed 2", "start"), ("Bed 2", "alarm")]
    ward.beds[1].acknowledge()
    assert frame_where(page.address, lambda frame: not frame["tone"])["panels"][1]["alarms"]


def test_a_discharge_takes_the_number_and_the_trace_off_the_page(make_ward, serve):
    ward = make_ward("Bed 1")
    page, (bed,) = serve(WardFeed(ward)), ward.beds
    hear(bed, heart(12, bpm=70))
    (before,) = frame_where(page.address, bool)["panels"]
    bed.discharge(bed.limits)
    (after,) = frame_where(page.address, bool)["panels"]
    assert int(before["number"]) == pytest.approx(70, abs=3)
    assert (after["number"].isdigit(), after["trace"]) == (False, None)
    assert after["stay"] != before["stay"]


def test_with_a_certificate_it_speaks_https(serve, station, tmp_path):
    certificate, key = tmp_path / "certificate.pem", tmp_path / "key.pem"
    make = (
        "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=x -addext subjectAltName=IP:127.0.0.1"
    )
    subprocess.run(
        [*make.split(), "-out", certificate, "-keyout", key], check=True, capture_output=True
    )
    page = serve(ScopeFeed(station), Serving(certificate=certificate, key=key))
    trusting = HTTPSHandler(context=ssl.create_default_context(cafile=certificate))
    with build_opener(ProxyHandler({}), trusting).open(f"{page.address}/events") as lines:
        assert json.loads(lines.readline())["type"] == "start"
    assert page.address.startswith("https://127.0.0.1:")
    with pytest.raises(StethoError, match="with its key"):
        Serving(certificate=certificate).encryption()
    with pytest.raises(StethoError, match=r"cannot read .*missing\.pem"):
        Serving(certificate=certificate, key=tmp_path / "missing.pem").encryption()


def test_the_address_to_serve_on_is_read_or_refused():
    assert host_and_port("8080") == ("127.0.0.1", 8080)
    assert host_and_port("[::1]:0") == ("::1", 0)
    for text in ("", "ward", "65536", "-1", "::1", "host:", "８０"):  # noqa: RUF001
        with pytest.raises(InvalidValueError, match="HOST"):
            host_and_port(text)
