# shellcheck shell=bash
# The Debian packages that each task needs, and their installation. Other scripts source this file.
# shellcheck disable=SC2034
build_packages=(g++ cmake ninja-build ccache libdeal.ii-dev libgmsh-dev libopenblas-dev libboost-program-options-dev
  libboost-serialization-dev libhdf5-openmpi-dev libtrilinos-sacado-dev libtrilinos-anasazi-dev nlohmann-json3-dev libmetis-dev libmumps-dev libtbb-dev
  libfftw3-dev libqhull-dev zlib1g-dev openmpi-bin python3 python3-numpy python3-matplotlib python3-pil python3-h5py)
test_packages=(libgtest-dev libmuparser-dev gmsh mpich python3-pytest python3-pytest-xdist python3-meshio)
lint_packages=(git clang-format clang-tidy flake8 mypy shellcheck)
package_packages=(dpkg-dev file)
root_packages=(git debootstrap util-linux)
benchmark_packages=(gmsh freefem++ libfreefem++ python3-dolfinx python3-dolfinx-mpc python3-scipy openfoam
  openfoam-examples)

install_packages() {
  local package missing=() as_root=()
  if ! command -v apt-get >/dev/null; then
    echo "This is not a Debian system. Make sure that it has the equivalents of: $*" >&2
    return
  fi
  for package in "$@"; do
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo here. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}
