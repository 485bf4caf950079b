"""Asking each system's reader whether a file is its own."""

from collections.abc import Mapping
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.formats.decoders.base import Decoder
from stetho_rt.formats.decoders.labs import biopac, labchart, opensignals
from stetho_rt.formats.decoders.labs.header import Header

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError)


def _damaged(system: Any) -> StethoError:
    name = {biopac: "AcqKnowledge", labchart: "LabChart", opensignals: "OpenSignals"}[system]
    return StethoError(f"it looks like an export of {name}, but its header is damaged")


def header_of(lines: list[str]) -> Header | None:
    for system in (biopac, labchart, opensignals):
        try:
            header: Header | None = system.header_of(lines)
        except _DAMAGE as error:
            raise _damaged(system) from error
        if header:
            return header
    return None


def from_variables(variables: Mapping[str, Any], channel: int | None) -> Decoder | None:
    for system in (biopac, labchart):
        try:
            decoder: Decoder | None = system.from_variables(variables, channel)
        except _DAMAGE as error:
            raise _damaged(system) from error
        if decoder:
            return decoder
    return None
