import json
from typing import TYPE_CHECKING, Annotated

from typer import Option

from stetho_rt.cli.terminal import print_table, say

if TYPE_CHECKING:
    from stetho_rt.sources.profiles import Profiles


def load_profiles() -> "Profiles":
    from stetho_rt.sources.profiles import Profiles

    profiles = Profiles()
    for warning in profiles.warnings:
        say(warning)
    return profiles


def devices(
    as_json: Annotated[bool, Option("--json", help="Print a JSON list.")] = False,
    outputs: Annotated[bool, Option("--outputs", help="List outputs, for --output.")] = False,
) -> None:
    """List the sound inputs and serial ports, and the profile that each matches."""
    from stetho_rt.sources.profiles import user_folder
    from stetho_rt.sources.serial_port.ports import SERIAL, list_serial_ports
    from stetho_rt.sources.sound_card.devices import list_devices

    profiles, rows = load_profiles(), []
    for device in list_devices("output" if outputs else "input"):
        profile = None if outputs else profiles.matching(device.name)
        rows.append(
            {
                "index": device.index,
                "name": device.name,
                "host_api": device.host_api,
                "channels": device.outputs if outputs else device.inputs,
                "sample_rate": device.sample_rate,
                "default": device.default,
                "profile": profile and profile.key,
            }
        )
    for port in [] if outputs else list_serial_ports():
        profile = profiles.matching(port.title)
        rows.append(
            {
                "index": None,
                "name": SERIAL + port.path,
                "host_api": f"serial: {port.description}",
                "channels": 1,
                "sample_rate": profile and profile.sample_rate,
                "default": False,
                "profile": profile and profile.key,
            }
        )
    if as_json:
        print(json.dumps(rows, indent=2))
    elif not rows:
        say(f"there is no sound {'output' if outputs else 'input'}; plug one in")
    else:
        for row in rows:
            row["default"] = "yes" if row["default"] else ""
        cells = [["" if cell is None else cell for cell in row.values()] for row in rows]
        print_table([head.replace("_", " ") for head in rows[0]], cells)
        if not outputs:
            say(f"your own profiles go in {user_folder()}")
