"""Whether a plain `pip install` needs no compiler, on each platform that the manual names.

`--only-binary` alone would settle for an older release that has a wheel. Plain pip takes the
newest, and builds it from source.
"""

import json
import subprocess
import sys
import tomllib
from collections import defaultdict
from collections.abc import Iterator

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tools.lab.data.corpus import PROJECT

_GLIBC_2_36 = ["manylinux2014_aarch64", *(f"manylinux_2_{n}_aarch64" for n in range(17, 37))]
# Each has the values of sys_platform, platform_machine and platform_version, and pip's tags.
PLATFORMS = {
    "Windows": ("win32", "AMD64", "10.0.22631", ["win_amd64"]),
    "Apple silicon, macOS 13": ("darwin", "arm64", "22.6.0", ["macosx_13_0_arm64"]),
    "Apple silicon, macOS 14": ("darwin", "arm64", "23.6.0", ["macosx_14_0_arm64"]),
    "Intel, macOS 13": ("darwin", "x86_64", "22.6.0", ["macosx_13_0_x86_64"]),
    "Raspberry Pi OS Bookworm": ("linux", "aarch64", "#1 SMP PREEMPT Debian", _GLIBC_2_36),
}


def _for(platform: str, python: str, requirements: list[str]) -> list[Requirement]:
    system, machine, version, _ = PLATFORMS[platform]
    if system == "darwin":
        version = f"Darwin Kernel Version {version}: Wed Jul  5 22:22:05 PDT 2023"
    environment = {
        "sys_platform": system,
        "platform_machine": machine,
        "platform_version": version,
        "python_version": python,
        "python_full_version": f"{python}.0",
        "extra": "",
    }
    parsed = map(Requirement, requirements)
    return [each for each in parsed if not each.marker or each.marker.evaluate(environment)]


def requirements_on(platform: str, python: str) -> list[Requirement]:
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]
    return _for(platform, python, project["dependencies"])


def _pip(platform: str, python: str, *arguments: str) -> str:
    target = [f"--platform={tag}" for tag in PLATFORMS[platform][3]]
    command = [sys.executable, "-m", "pip", *arguments, *target, f"--python-version={python}"]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def built_from_source(platform: str, python: str) -> Iterator[str]:
    wanted = requirements_on(platform, python)
    dry_run = ["--dry-run", "-qI", "--only-binary=:all:", "--target=unused", "--report=-"]
    dry_run += ["--ignore-requires-python"]  # older pips compare that with their own Python
    names = [f"{each.name}{each.specifier}" for each in wanted]
    wheels = json.loads(_pip(platform, python, "install", *dry_run, *names))["install"]
    for wheel in wheels:
        wanted += _for(platform, python, wheel["metadata"].get("requires_dist", []))
    allowed: dict[str, SpecifierSet] = defaultdict(SpecifierSet)
    for each in wanted:
        allowed[canonicalize_name(each.name)] &= each.specifier
    for wheel in wheels:
        name, version = canonicalize_name(wheel["metadata"]["name"]), wheel["metadata"]["version"]
        if not wheel["download_info"]["url"].endswith("none-any.whl"):
            listed = _pip(platform, python, "index", "versions", name).splitlines()[1]
            newest = next(iter(allowed[name].filter(listed.split(": ")[1].split(", "))))
            if newest != version:
                yield f"{name} {newest} (the last wheel is of {version})"


def main() -> None:
    failed = False
    for python in sys.argv[1:] or ["3.11", "3.13"]:
        for platform in PLATFORMS:
            try:
                faults = ", ".join(built_from_source(platform, python))
            except subprocess.CalledProcessError as error:
                faults = error.stderr.strip().splitlines()[-1]
            print(f"Python {python}, {platform}: {faults or 'wheels for all'}", flush=True)
            failed |= bool(faults)
    sys.exit(failed)


if __name__ == "__main__":
    main()
