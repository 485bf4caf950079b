"""What differs between the systems under PortAudio. All but ALSA is from reading their sources."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

WASAPI, CORE_AUDIO = "Windows WASAPI", "Core Audio"
OLDER_WINDOWS = ("MME", "Windows DirectSound")  # they need large buffers, and may add effects
SILENT_ON_OVERFLOW = (WASAPI, "Windows DirectSound")
MME_NAME_LENGTH = 31
_DEVICE_UNAVAILABLE, _INVALID_DEVICE = -9985, -9996
_BUSY_ON_HOST = (-16, 4, 0x8889000A - 2**32)  # EBUSY, MMSYSERR_ALLOCATED, AUDCLNT_E_DEVICE_IN_USE


def own_latency_s(info: dict[str, Any], api: str, direction: str) -> float:
    """The least that the device can be trusted with."""
    return float(info[f"default_{'high' if api in OLDER_WINDOWS else 'low'}_{direction}_latency"])


def input_modes(sounddevice: Any, api: str) -> Iterator[dict[str, Any]]:
    """Stream options to try in turn. Exclusive and raw pass by Windows' noise suppression."""
    if api == WASAPI:
        yield {"extra_settings": sounddevice.WasapiSettings(exclusive=True)}
        with suppress(AttributeError):  # sounddevice has no public way to ask for it
            raw = sounddevice.WasapiSettings()
            raw._streaminfo.streamOption = sounddevice._lib.eStreamOptionRaw
            yield {"extra_settings": raw}
    yield {}


def is_busy(error: Exception, api: str) -> bool:
    """`error` is a PortAudioError: its words, its code, and perhaps the host's own error."""
    _, code, host = (*error.args, None, None)[:3]
    if api == WASAPI and code == _INVALID_DEVICE:  # all that it says of a listed device in use
        return True
    return code == _DEVICE_UNAVAILABLE or (host is not None and host[1] in _BUSY_ON_HOST)
