"""The one interface behind which sound cards, files and the simulator stand."""

import threading
from abc import ABC, abstractmethod
from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from stetho_rt.dsp.input_checks import Tuning
from stetho_rt.errors import StethoError
from stetho_rt.formats.reading import Encoding
from stetho_rt.sources.doorbell import Doorbell
from stetho_rt.sources.ring import Ring
from stetho_rt.storage.files import describe

if TYPE_CHECKING:  # the sound card's processes have no use for the engine
    from stetho_rt.organs import Organ

RING_S = 110  # the scope scrolls back by more than a minute, and saves the 30 s before that
BED_STEP_S = 0.08  # the monitor plays no heart to anyone's ears, so it can wait


class Source(ABC):
    """Fills its ring from a thread of its own, between `start` and `stop`."""

    live = simulated = False  # it hears a patient now; it hears nobody at all
    badge = caution = ""  # for one that is not live: a word for the windows, and what it means
    encoding: Encoding  # the smallest that holds its samples exactly
    tuning = Tuning()
    organ: "Organ | None" = None  # that a recording or a demo is known to be of
    placed_on: "Organ | None" = None  # whose channel is sought; by default, the heart's
    gain_db = 0.0
    speed, paused = 1.0, False
    moved_in = False  # the user has gone to another place in it
    step_s = 0.01  # how often its samples are wanted; longer steps cost less

    def __init__(self, name: str, sample_rate: int) -> None:
        self.name = name
        self.sample_rate = sample_rate
        self.doorbell = Doorbell()
        self.ring = Ring(RING_S * sample_rate, self.doorbell)
        self.fault: str | None = None  # why there is no input now, while it may come back
        self.failure: str | None = None  # why it ended early
        self.warnings: list[str] = []
        self.ended = threading.Event()
        self._began: datetime | None = None
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run_guarded, name="source", daemon=True)

    def open(self) -> None:  # noqa: B027 (most sources are ready once made)
        """Get ready to start. Raises `StethoError` if the input cannot be used."""

    def claim(self) -> None:  # noqa: B027 (a port is locked anyway, and a file needs no lock)
        """Keeps other monitors off it, once it is open. Raises `InUseError` if one has it."""

    def place_on(self, organ: "Organ") -> None:
        """The user has turned to this organ."""
        self.placed_on = organ

    def start(self) -> None:
        self.open()
        self._began = datetime.now(UTC) if self.live or self.simulated else None
        self._thread.start()

    def wall_clock(self, seconds: float = 0.0) -> str | None:
        """Gives that time of the input's clock in ISO 8601. A file has none."""
        moment = self._began and (self._began + timedelta(seconds=seconds)).astimezone()
        return moment.isoformat(timespec="milliseconds") if moment else None

    def wait_for(self, position: int) -> None:
        """Sleeps until the ring is written that far or the doorbell rings, a moment at most."""
        self.doorbell.ask_for(position)
        if self.ring.written < position:
            self.doorbell.wait()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(timeout=3)

    def _run_guarded(self) -> None:
        try:
            self._run()
        except (StethoError, OSError) as error:
            self.failure = str(error)
        except Exception as error:  # it must raise an alarm, and not pass for the end of a file
            self.failure = f"{self.name}: input stopped: {describe(error)}"
        finally:
            self.ended.set()
            self.doorbell.ring()

    @abstractmethod
    def _run(self) -> None: ...
