"""Where the user's own things are kept."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from platformdirs import user_config_path, user_documents_path, user_state_path

from stetho_rt.errors import StethoError
from stetho_rt.storage.settings_file import read_settings

_CLOUD_FOLDERS = {
    "onedrive": "OneDrive",
    "dropbox": "Dropbox",
    "google drive": "Google Drive",
    "googledrive": "Google Drive",
    "my drive": "Google Drive",
    "nextcloud": "Nextcloud",
    "icloud": "iCloud",
    "mobile documents": "iCloud",
}
_ICLOUD_DOCUMENTS = "Library/Mobile Documents/com~apple~CloudDocs/Documents"


def config_folder() -> Path:
    return user_config_path("stetho-rt", appauthor=False)


def settings_path() -> Path:
    return config_folder() / "settings.json"


def wards_folder() -> Path:
    """Of the monitors that are running, or that no person has ended."""
    return user_state_path("stetho-rt", appauthor=False) / "wards"


def locks_folder() -> Path:
    return wards_folder().with_name("locks")


def recordings_folder() -> Path:
    """The one that the user chose, or else one in their documents."""
    with suppress(StethoError):  # each command warns of a file that cannot be read
        chosen = read_settings(settings_path()).get("folder")
        if chosen and isinstance(chosen, str):
            return Path(os.path.expanduser(chosen))
    return user_documents_path() / "stetho-rt"


def sync_warning(folder: Path) -> str | None:
    """If a cloud service is likely to upload what is saved there. It goes by well-known names."""
    folder = Path(os.path.realpath(folder))
    parts = [part.casefold() for part in folder.parts]
    found = [name for key, name in _CLOUD_FOLDERS.items() if any(p.startswith(key) for p in parts)]
    if sys.platform == "darwin" and os.path.lexists(Path.home() / _ICLOUD_DOCUMENTS):
        synced = (Path.home() / "Documents", Path.home() / "Desktop")
        found += ["iCloud" for each in synced if folder.is_relative_to(each)]
    if not found:
        return None
    return f"{found[0]} may upload what is saved in {folder}; `stetho-rt folder` chooses another"
