"""Libraries that are not in the default install."""

import os
from importlib import import_module
from typing import Any

from stetho_rt.errors import StethoError

_EXTRA_OF = {"sklearn": "classifiers", "opensmile": "opensmile", "onnxruntime": "onnx"}
_EXTRA_OF |= dict.fromkeys(("huggingface_hub", "safetensors", "tqdm"), "resnet")
# Else these report their use to their makers. They read the switch as they are imported.
_TELEMETRY_OFF = {
    "onnxruntime": "ORT_DISABLE_TELEMETRY",
    "huggingface_hub": "HF_HUB_DISABLE_TELEMETRY",
}


def optional(module: str) -> Any:
    library = module.partition(".")[0]
    if library in _TELEMETRY_OFF:
        os.environ.setdefault(_TELEMETRY_OFF[library], "1")
    try:
        return import_module(module)
    except ImportError as error:
        raise StethoError(
            f"this needs {library}; in the project's folder, run: "
            f'pip install ".[{_EXTRA_OF[library]}]"'
        ) from error
