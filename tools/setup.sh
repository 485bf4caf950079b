# Sourced by the scripts beside it. Makes .venv, and installs whatever is missing.
set -euo pipefail
project=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${STETHO_RT_VENV:-$project/.venv}
export OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

# What Qt and PortAudio load, and a font.
runtime_packages=(
    libportaudio2 libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core
    libxcb-cursor0 libxkbcommon-x11-0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0
    libxcb-randr0 libxcb-xfixes0
)
# A virtual sound card and screen.
rig_packages=(pulseaudio pulseaudio-utils libasound2-plugins xvfb)

need_packages() {
    command -v apt-get >/dev/null || return 0
    local missing=() package admin=()
    for package in "$@"; do
        dpkg-query -W -f='${Status}\n' "$package" "${package}t64" 2>/dev/null |
            grep 'ok installed' >/dev/null || [ "${PIPESTATUS[1]}" = 0 ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    echo "Installing system packages: ${missing[*]}" >&2
    [ "$(id -u)" = 0 ] || admin=(sudo)
    { "${admin[@]}" apt-get update -qq || true
      "${admin[@]}" env DEBIAN_FRONTEND=noninteractive \
          apt-get install -y -qq --no-install-recommends "${missing[@]}"; } >&2 ||
        echo "Could not install them. As root, run: apt-get install ${missing[*]}" >&2
}

# For the tests. PipeWire's ALSA plug-in cannot be installed beside PulseAudio, so it is only
# unpacked, and set to run without D-Bus or hardware. These are Debian 12's packages.
need_pipewire() {
    local folder=$venv/pipewire admin=()
    local packages=(pipewire pipewire-bin pipewire-alsa pipewire-pulse wireplumber liblua5.3-0
        libpipewire-0.3-0 libpipewire-0.3-modules libspa-0.2-modules libwireplumber-0.4-0)
    [ ! -e "$folder/ready" ] && command -v apt-get >/dev/null || return 0
    [ "$(id -u)" = 0 ] || admin=(sudo)
    mkdir -p "$folder"
    (cd "$folder" &&
        { apt-get download -qq "${packages[@]}" 2>/dev/null ||
            { "${admin[@]}" apt-get update -qq && apt-get download -qq "${packages[@]}"; }; } &&
        for deb in *.deb; do dpkg -x "$deb" .; done && cd usr/share &&
        sed -i '/^context.properties = {/a support.dbus = false\nmodule.rt = false' \
            pipewire/*.conf wireplumber/wireplumber.conf &&
        sed -i '/name = bluetooth.lua/d' wireplumber/wireplumber.conf &&
        sed -i '/_monitor.enable()/d' wireplumber/main.lua.d/90-enable-all.lua &&
        sed -i '/enable-flatpak-portal/s/true/false/' wireplumber/main.lua.d/50-default-access-config.lua &&
        touch "$folder/ready") || echo "Could not unpack PipeWire; its tests will skip" >&2
}

find_python() {
    local python
    for python in python3 python3.13 python3.12 python3.11; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    echo "stetho-rt needs Python 3.11 or newer; install it first" >&2
    return 1
}

# need_python [EXTRA]: the project with that extra, at the versions in tools/constraints.txt.
need_python() {
    local extra=${1:-} python stamp wanted
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        "$python" -c 'import ensurepip' 2>/dev/null || need_packages "$python-venv"
        "$python" -m venv "$venv"
    fi
    stamp=$venv/installed-${extra:-plain}
    wanted=$(cat "$project/pyproject.toml" "$project/tools/constraints.txt" | cksum)$project
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing Python packages into $venv" >&2
        "$venv/bin/python" -m pip install -q -c "$project/tools/constraints.txt" \
            -e "$project${extra:+[$extra]}" >&2
        echo "$wanted" >"$stamp"
    fi
    PATH=$venv/bin:$PATH
}

# run_lab MODULE ARGUMENT...
run_lab() {
    PYTHONPATH=$project exec python -m "tools.lab.$1" "${@:2}"
}
