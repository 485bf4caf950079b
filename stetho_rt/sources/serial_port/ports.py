"""The serial ports that are there. Light to import."""

import os
from dataclasses import dataclass, replace

from serial.tools import list_ports

SERIAL = "serial:"  # before a port's path, in its name as a source


@dataclass(frozen=True)
class Port:
    path: str
    description: str
    identity: tuple[object, ...]  # of the board, as far as USB tells it

    @property
    def title(self) -> str:
        """What profiles are matched against."""
        return f"{SERIAL}{self.path} {self.description}"


def list_serial_ports() -> list[Port]:
    """Without a PC's built-in ports, which have nothing on them."""
    return [
        Port(
            each.device, each.description, (each.vid, each.pid, each.serial_number or each.location)
        )
        for each in sorted(list_ports.comports())
        if each.hwid != "n/a"
    ]


def port_at(path: str) -> Port:
    wanted = os.path.realpath(path).casefold()
    found = (
        each for each in list_serial_ports() if os.path.realpath(each.path).casefold() == wanted
    )
    return replace(next(found, Port(path, "", ())), path=path)
