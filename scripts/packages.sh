# shellcheck shell=bash
# Sourced by the other scripts: the Debian packages that each needs, and the shared build.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# shellcheck disable=SC2034
{
  program_packages=(g++ cmake ninja-build pkg-config libeigen3-dev libsuitesparse-dev libopenblas-dev
    libspectra-dev liblua5.4-dev lua5.4 libsundials-dev libcli11-dev libfmt-dev nlohmann-json3-dev
    gnuplot-nox fonts-dejavu-core)
  [[ $(uname -m) != x86_64 ]] || program_packages+=(libxbyak-dev)
  test_packages=("${program_packages[@]}" libboost-test-dev calculix-ccx petsc-dev libopenmpi-dev openmpi-bin
    pybind11-dev python3-dev python3-numpy python3-scipy python3-pytest python3-meshio python3-sympy procps)
  ci_packages=("${test_packages[@]}" git dpkg-dev file clang clang-format clang-tidy libclang-rt-dev
    lua-check shellcheck flake8 mypy python3-getfem python3-matplotlib python3-pip python3-setuptools python3-wheel
    python3-venv g++-11 mpich)
  [[ $(uname -m) != x86_64 ]] || ci_packages+=(g++-aarch64-linux-gnu)
}

# Installs those of the packages that are missing. Elsewhere than on Debian, it lists them once.
need_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    [[ -f $root/build/build.ninja ]] ||
      echo "suci: this system has no apt. Install its versions of these Debian packages: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    [[ $(dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "suci: as root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "suci: installing Debian packages: ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# Makes a folder with these packages from conda-forge, unless it has been made with the same ones.
need_conda_packages() {
  local prefix=$1
  shift
  [[ ! -f $prefix/wanted || $(<"$prefix/wanted") != "$*" ]] || return 0
  if ! command -v micromamba >/dev/null; then
    echo "suci: this needs micromamba, to install from conda-forge: $*" >&2
    return 1
  fi
  rm -rf "$prefix"
  quietly micromamba create -y -p "$prefix" -c conda-forge "$@"
  echo "$*" >"$prefix/wanted"
}

# The same, with the Python version of Debian's, for which suci's module is built.
need_conda_python() {
  need_conda_packages "$1" "python=$(/usr/bin/python3 -c 'import sys; print("%d.%d" % sys.version_info[:2])')" "${@:2}"
}

# Configures build/ for conda-forge's SUNDIALS 7.9, until the shell exits. Only what includes SUNDIALS is compiled again.
use_sundials7() {
  local prefix=${XDG_CACHE_HOME:-$HOME/.cache}/suci/sundials7 # CMake refuses one within the project.
  need_conda_packages "$prefix" 'sundials=7.9'
  trap 'use_sundials ""' EXIT
  use_sundials "$prefix"
}

use_sundials() { quietly cmake -S "$root" -B "$root/build" -U 'SUNDIALS_*' -DSUNDIALS_ROOT="$1"; }

# Runs a command, and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) && return
  echo "$output" >&2
  return 1
}

# Builds targets in a folder. It is silent if they are up to date, and never uses standard output.
build_targets() {
  local folder=$1
  shift
  # A dry run would always want to check CMake's globs. So that is done first, and a full path keeps it from doing so again.
  quietly ninja -C "$folder" build.ninja
  [[ $(ninja -C "$folder" -f "$folder/build.ninja" -n "$@" 2>&1) != *"no work to do"* ]] || return 0
  echo "suci: building in $folder" >&2
  if [[ -t 2 ]]; then
    ninja -C "$folder" -j "$(nproc)" "$@" >&2
  else
    quietly ninja -C "$folder" -j "$(nproc)" "$@"
  fi
}
