"""Windows' shells leave `*.wav` and `~` to the program. Only paths may be expanded, not text."""

import glob
import os
from typing import Any


def _expand(argument: str) -> list[str]:
    if argument == "~" or argument.startswith(("~/", "~\\")):
        argument = os.path.expanduser(argument)
    if os.path.lexists(argument) or not {"*", "?"} & set(argument):
        return [argument]
    return sorted(glob.glob(argument.replace("[", "[[]"), recursive=True)) or [argument]


def expand_paths(arguments: list[str], group: Any) -> list[str]:
    """`group` is the command line's parser, which knows the options that take text."""
    command = group.commands.get(arguments[0] if arguments else "", group)
    takes_text = {
        flag
        for option in command.params
        if option.param_type_name == "option" and not option.is_flag
        if option.metavar not in ("FILE", "PATH", "DIR", "FOLDER")
        for flag in option.opts
    }
    return [
        each
        for before, argument in zip(["", *arguments], arguments, strict=False)
        for each in ([argument] if before in takes_text else _expand(argument))
    ]
