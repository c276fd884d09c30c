# Sourced by the other scripts: installs what a Debian or Ubuntu machine lacks, and builds.
# shellcheck shell=bash
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

build_packages=(g++ cmake ninja-build libboost-dev libbz2-dev libcli11-dev libeigen3-dev libexpat1-dev
  libfast-float-dev libfmt-dev libhwy-dev liblzma-dev libnetcdf-dev libutf8proc-dev libxxhash-dev
  nlohmann-json3-dev zlib1g-dev)
test_packages=(libgtest-dev libgmock-dev libbenchmark-dev libopenmpi-dev openmpi-bin python3-dev
  python3-venv)
# The other parties of the tests labelled `interop`.
peer_packages=(jags r-cran-coda r-cran-loo r-cran-posterior r-cran-rjags r-cran-tinytest)
# Ubuntu has Chromium only as a snap, so there its test is skipped unless it is installed already.
if grep -qsx ID=debian /etc/os-release; then peer_packages+=(chromium); fi

install_missing() {
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian or Ubuntu, so make sure yourself of: $*" >&2
    return
  fi
  local missing=() package
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed" ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  echo "Installing with apt-get: ${missing[*]}" >&2
  local as_root=()
  ((EUID == 0)) || as_root=(sudo)
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# install_python FOLDER REQUIREMENT...
install_python() {
  local folder=$1
  shift
  [[ $(cat "$folder/requirements" 2>/dev/null) != "$*" ]] || return 0
  echo "Installing from PyPI into $folder: $*" >&2
  python3 -m venv "$folder"
  "$folder/bin/pip" install --quiet "$@" >&2
  echo "$*" >"$folder/requirements"
}

# conda_environment FOLDER PACKAGE...: compilers and libraries of other versions than the system's.
conda_environment() {
  local folder=$1 tool
  shift
  [[ $(cat "$folder/requirements" 2>/dev/null) != "$*" ]] || return 0
  tool=$(command -v micromamba || command -v mamba || command -v conda) ||
    { echo "This needs micromamba, mamba or conda on PATH." >&2 && return 1; }
  echo "Installing from conda-forge into $folder: $*" >&2
  rm -rf "$folder"
  "$tool" create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "$@" >&2
  echo "$*" >"$folder/requirements"
}

# The tools of the tests and the linters, and the options that build the Python module with them.
with_python=(-DMANYWALK_PYTHON=ON "-DPython_EXECUTABLE=$PWD/build/peers/bin/python")
install_python_tools() {
  install_python build/peers 'arviz>=0.20,<1' netCDF4 nanobind openpyxl pytest typing-extensions mypy ruff
}

# build PRESET [CMAKE OPTION...]
build() {
  cmake --preset "$@" --log-level=WARNING >/dev/null
  cmake --build --preset "$1" --parallel "$(nproc)" >&2
}
