"""Fetching the published ResNet-50. Nothing else in the program uses the network."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import Any

from stetho_rt.errors import StethoError
from stetho_rt.offline.classifiers.extras import optional

NAME, _FILE = "microsoft/resnet-50", "model.safetensors"
SIZE_MB = 102


def _hub() -> Any:
    optional("safetensors")  # or the download would be for nothing
    return optional("huggingface_hub")


def cached() -> Path | None:
    found = _hub().try_to_load_from_cache(NAME, _FILE)
    return Path(found) if isinstance(found, str) else None


def notice() -> str:
    folder = _hub().constants.HF_HUB_CACHE
    return f"downloading {NAME} ({SIZE_MB} MB, Apache 2.0) from Hugging Face, once, into {folder}"


def _cause(error: BaseException) -> str:
    """The hub wraps every failure in the same advice, so this is the innermost."""
    status = getattr(getattr(error, "response", None), "status_code", None)
    if status:
        return f"the server answered with status {status}"
    if inner := error.__cause__ or error.__context__:
        return _cause(inner)
    words = getattr(error, "strerror", None) or str(error) or type(error).__name__
    return words.splitlines()[0].rstrip(".")


def fetch(show: Callable[[float], None] = lambda share: None) -> Path:
    """`show` is given the share that has come."""
    hub = _hub()

    class Bar(optional("tqdm").tqdm):  # type: ignore[misc]
        def __init__(self, **options: Any) -> None:
            options.pop("name", None)  # early versions of the hub pass it, and tqdm refuses it
            super().__init__(**options | {"file": io.StringIO(), "disable": False})

        def update(self, count: float = 1) -> None:
            super().update(count)
            if self.total:
                show(self.n / self.total)

    try:
        return Path(hub.hf_hub_download(NAME, _FILE, tqdm_class=Bar))
    except Exception as error:  # the hub's, its HTTP client's or the disk's
        raise StethoError(
            f"cannot download {NAME}: {_cause(error)}. Try again, or copy its {_FILE} from "
            "another computer and give it with --resnet"
        ) from error
