import json
import signal
import socket
from datetime import datetime, timedelta

import psutil

from tests.sharing_support import address_of, asked, frame_where, status_of
from tests.support import assert_one_line, cli, heart_file, started, wait_for
from tests.ward_support import is_committed


def test_nothing_is_served_unless_asked_for():
    with started("demo", "--headless") as process:
        process.stderr.readline()
        assert not psutil.Process(process.pid).net_connections()


def test_each_run_has_its_own_secret_and_a_program_gets_the_wall_clock():
    secrets, before = set(), datetime.now().astimezone()
    for _ in range(2):
        with started("demo", "--headless", "--serve", "0") as process:
            secrets.add((address := address_of(process))[-32:])
            with asked(f"{address}/events") as lines:
                start = json.loads(lines.readline())
            began = datetime.fromisoformat(start["started"])
            assert before - timedelta(seconds=1) < began < datetime.now().astimezone()
    assert len(secrets) == 2


def test_a_replayed_files_name_is_not_sent(tmp_path):
    wav = heart_file(tmp_path / "Ada Obi.wav", 120)
    for command in ("replay", "monitor"):
        with started(command, wav, "--headless", "--serve", "0") as process:
            address = address_of(process)
            sent = json.dumps(frame_where(address, bool))
            with asked(f"{address}/events") as lines:
                sent += lines.readline().decode()
        assert "ecording" in sent
        assert "Ada Obi" not in sent


def test_a_restored_ward_keeps_its_address():
    with started("monitor", "demo", "--name=A", "--headless", "--serve", "0") as process:
        address = address_of(process)
        wait_for(lambda: is_committed(address[-32:].encode()))
    with started("monitor", "--headless", "--serve", "0") as process:
        assert address_of(process) == address
        assert frame_where(address, bool)["panels"][0]["name"] == "A"
        process.send_signal(signal.SIGINT)
        process.wait(40)
    with started("monitor", "demo", "--name=B", "--headless", "--serve", "0") as process:
        other = address_of(process)
        assert status_of(other[:-32] + address[-32:]) == 403


def test_a_port_in_use_is_named_and_leaves_no_files(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port, log = taken.getsockname()[1], tmp_path / "events.jsonl"
        assert_one_line(cli("demo", "--headless", "--serve", port, "--events", log), "in use")
    assert not log.exists()
