#!/usr/bin/env bash
# Build .venv: on top of a DOLFINx that is already here, or else with the pinned binary wheel.
# An argument names another folder, such as .venv-lowest. Set PYTHON to choose the interpreter.
set -euo pipefail
cd "$(dirname "$0")/.."
venv=${1:-.venv}

fail() {
  printf 'setup: %s\n' "$@" >&2
  exit 1
}

interpreters() {
  if [ -n "${PYTHON:-}" ]; then
    echo "$PYTHON"
    return
  fi
  # make puts .venv first on the PATH, and an earlier .venv must not become its own base.
  type -aP python3 python python3.12 python3.13 python3.14 | grep -vF "$PWD/.venv" || true
  ls -d "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.1[2-9]*/bin/python 2>/dev/null || true
}

first_python_that() {
  local python
  while read -r python; do
    if "$python" -c "$1" >/dev/null 2>&1 </dev/null; then
      echo "$python"
      return
    fi
  done < <(interpreters)
}

install_system_packages() {
  [ $# -gt 0 ] || return 0
  if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    apt-get update -qq || true # one unreachable source need not stop the others
    DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
  else
    fail "some system packages are missing. On Debian or Ubuntu, install them with" \
      "    sudo apt-get install $*" "and run make again. Elsewhere, install their equivalents."
  fi
}

can() { "$python" -c "$1" >/dev/null 2>&1; }

extras=test,lint,docs
python=$(first_python_that '
import sys, mpi4py.MPI, dolfinx, petsc4py, numpy
version = tuple(map(int, dolfinx.__version__.split(".")[:2]))
sys.exit(not (sys.version_info >= (3, 11) and (0, 9) <= version <= (0, 11)
              and dolfinx.default_scalar_type == numpy.float64))')
if [ -n "$python" ]; then
  echo "setup: using the DOLFINx of $python"
  can 'import gmsh' || extras+=,gmsh
  can 'import numba' || extras+=,numba
else
  [ "$(uname -sm)" = "Linux x86_64" ] ||
    fail "no DOLFINx 0.9 to 0.11 was found, and the binary wheel is for Linux x86-64 only." \
      "Run: conda env create -f environment.yml && conda activate asr-dolfinx; then make again."
  python=$(first_python_that 'import sys; sys.exit(sys.version_info < (3, 12))')
  [ -n "$python" ] ||
    fail "the binary wheel of DOLFINx needs Python 3.12 or later, and none was found." \
      "Install one (pyenv install 3.12), then run: make PYTHON=/path/to/python3.12"
  echo "setup: installing the binary wheel of DOLFINx for $python"
  extras+=,binary
fi

missing=()
command -v cc >/dev/null || missing+=(gcc libc6-dev) # FFCx compiles the forms
can 'import ensurepip' || missing+=(python3-venv)
can 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' || missing+=(python3-dev)
if [ "$(uname -s)" = Linux ] && [[ $extras == *gmsh* || $extras == *binary* ]]; then
  for pair in libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libXcursor.so.1:libxcursor1 libXft.so.2:libxft2 \
    libXinerama.so.1:libxinerama1 libgomp.so.1:libgomp1; do
    can "import ctypes; ctypes.CDLL('${pair%:*}')" || missing+=("${pair#*:}")
  done
fi
install_system_packages ${missing[@]+"${missing[@]}"}

if [[ $extras == *binary* ]]; then
  "$python" -m venv "$venv"
else
  "$python" -m venv --system-site-packages "$venv"
  # That flag skips the packages of a virtual environment, which is where some images keep DOLFINx.
  # Add only what .venv lacks: pip hides all that a .pth file lists while it builds, even the standard library.
  base=$("$venv/bin/python" -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/dolfinx_base.pth
  rm -f "$base"
  list_path='import sys; print(*filter(None, sys.path), sep="\n")'
  known=$("$venv/bin/python" -c "$list_path")
  "$python" -c "$list_path" | { grep -vxF "$known" || true; } >"$base"
fi
"$venv/bin/python" -m pip install --quiet --editable ".[$extras]"
"$venv/bin/python" -c 'import mpi4py.MPI, dolfinx, gmsh; print("setup: ready, with DOLFINx", dolfinx.__version__)'
