#!/bin/sh
# Finds what a task needs, and on Debian or Ubuntu installs what is missing. The Makefile calls it.
#
#   setup.sh check                  only says what a build lacks
#   setup.sh install TASK           TASK is build, run, test, lint, fuzz, intel or ci
#   setup.sh python TASK ARGUMENTS  runs the Python interpreter that suits the task
#
# CC and INCLUDES are the compiler and the libraries' include flags; PYTHON chooses an interpreter.
set -eu

system_python=/usr/bin/python3
venv=.venv
# These are not in Debian, or too old there. They go into a virtual environment in the checkout.
lint_tools='ruff==0.17.8 mypy==2.5.0'
readers='yt==4.4.3 vtk==9.7.2'
# Intel's OpenCL runtime for CPUs gets a prefix of its own, so that only the tests see it.
intel_runtime='intel-opencl-rt==2026.2.0 intel-cmplr-lib-rt==2026.2.0 tbb==2023.2.0 tcmlib==1.6.0'
intel_prefix=${AUREOLE_INTEL_OPENCL:-${HOME:-.}/.local/share/aureole/intel-opencl}
lock_seconds=900

required='' # Debian's names for what the task cannot do without
optional='' # and for what only OpenCL, or a few of the tests, need

has_program() { command -v "$1" >/dev/null 2>&1; }

compiles() { printf '%b\n' "$1" | ${CC:-cc} ${INCLUDES:-} -E -x c - >/dev/null 2>&1; }
has_header() { compiles "#include <$1>"; }

has_modules() {
  interpreter=$1
  shift
  "$interpreter" -c 'import importlib.util, sys
sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))' "$@" 2>/dev/null
}

# The first interpreter that has the modules. The first python3 on PATH need not be Debian's.
find_python() {
  for candidate in "${PYTHON:-$venv/bin/python}" "${PYTHON:-python3}" "${PYTHON:-$system_python}"; do
    if has_modules "$candidate" "$@"; then
      echo "$candidate"
      return 0
    fi
  done
  return 1
}

python_for() {
  case $1 in
  run) find_python numpy h5py matplotlib ;;
  test) find_python numpy h5py matplotlib pytest xdist || find_python numpy h5py matplotlib pytest ;;
  lint) find_python numpy ruff mypy ;;
  esac
}

need_build() {
  has_header stdio.h || required="$required gcc libc6-dev"
  libraries=''
  has_header mpi.h || libraries="$libraries libopenmpi-dev"
  compiles '#include <hdf5.h>\n#ifndef H5_HAVE_PARALLEL\n#error\n#endif' ||
    libraries="$libraries libhdf5-openmpi-dev"
  has_header cJSON.h || libraries="$libraries libcjson-dev"
  [ -z "$libraries" ] || has_program pkg-config || libraries="$libraries pkg-config"
  required="$required$libraries"
}

need_opencl() {
  compiles '#define CL_TARGET_OPENCL_VERSION 120\n#include <CL/cl.h>' ||
    optional="$optional opencl-c-headers ocl-icd-libopencl1"
  ls /etc/OpenCL/vendors/*.icd >/dev/null 2>&1 || optional="$optional pocl-opencl-icd"
}

need_python() {
  python_for "$1" >/dev/null && return
  required="$required python3-numpy python3-h5py python3-matplotlib"
  [ "$1" = run ] || required="$required python3-pytest"
}

need_test_tools() {
  has_header cmocka.h || required="$required libcmocka-dev"
  has_program mpirun || required="$required openmpi-bin"
  for program in git pkg-config oclgrind clang; do
    has_program $program || optional="$optional $program"
  done
  if [ "$(python_for test || echo $system_python)" = $system_python ]; then
    has_modules $system_python xdist || optional="$optional python3-pytest-xdist"
    has_modules $system_python jsonschema || optional="$optional python3-jsonschema"
    has_modules $system_python astropy || optional="$optional python3-astropy"
  fi
}

need_clang() {
  has_program clang || required="$required clang"
  CC=clang has_header omp.h || required="$required libomp-dev"
  ls "$(clang -print-resource-dir 2>/dev/null)"/lib/*/libclang_rt.fuzzer* >/dev/null 2>&1 ||
    required="$required libclang-rt-dev"
}

need_lint_tools() {
  has_header cmocka.h || required="$required libcmocka-dev"
  for program in clang-format clang-tidy; do
    has_program $program || required="$required $program"
  done
}

# The virtual environment rests on Debian's interpreter and its packages.
need_venv() {
  has_modules $system_python ensurepip numpy h5py matplotlib pytest xdist jsonschema astropy wheel ||
    required="$required python3-venv python3-numpy python3-h5py python3-matplotlib \
python3-pytest python3-pytest-xdist python3-jsonschema python3-astropy python3-wheel"
}

# Debian ranks MPICH below Open MPI, so mpicc, mpirun and h5pcc stay what they are.
need_mpich() {
  has_program mpiexec.mpich && has_program h5pcc.mpich ||
    required="$required mpich libmpich-dev libhdf5-mpich-dev"
}

unique() { printf '%s\n' $1 | sort -u | tr '\n' ' ' | sed 's/ *$//'; }

# A newly started machine often updates itself. apt-get's own time-out covers only one of its locks.
apt_get() {
  waited=0
  until said=$($as_root env LC_ALL=C DEBIAN_FRONTEND=noninteractive apt-get "$@" 2>&1); do
    case $said in
    *'Could not get lock'*) [ $waited -lt $lock_seconds ] ;;
    *) false ;;
    esac || {
      printf '%s\n' "$said" >&2
      return 1
    }
    [ $waited -gt 0 ] || echo "Waiting for another apt-get or dpkg to end, for up to $lock_seconds s"
    sleep 2
    waited=$((waited + 2))
  done
}

apt_install() {
  has_program apt-get || return 1
  as_root=''
  if [ "$(id -u)" != 0 ]; then
    has_program sudo || return 1
    as_root=sudo
  fi
  echo "Installing with ${as_root:+sudo }apt-get: $1"
  apt_get update -qq || true # one unreachable source need not stop the others
  apt_get install -y -qq --no-install-recommends $1
}

refuse() {
  echo "Packages are missing. On Debian or Ubuntu:" >&2
  echo "  sudo apt-get install $(unique "$required")" >&2
  echo "$1" >&2
  exit 1
}

install_packages() {
  if [ -n "$required" ] && ! apt_install "$(unique "$required")"; then
    refuse 'They could not be installed from here. For other systems, see docs/building.md.'
  fi
  if [ -n "$optional" ] && ! apt_install "$(unique "$optional")"; then
    echo "Going on without these, which only OpenCL or a few tests need: $(unique "$optional")" >&2
  fi
}

pip_install() {
  echo "Installing with pip into $venv: $*"
  [ -x $venv/bin/pip ] || $system_python -m venv --system-site-packages $venv
  $venv/bin/python -m pip install --quiet --disable-pip-version-check "$@"
}

# It appears whole or not at all.
install_intel() {
  [ "$(uname -m)" = x86_64 ] && [ ! -f "$intel_prefix/lib/libintelocl.so" ] || return 0
  echo "Installing with pip into $intel_prefix: $intel_runtime"
  [ -x $venv/bin/pip ] || $system_python -m venv --system-site-packages $venv
  mkdir -p "$(dirname "$intel_prefix")"
  draft=$(mktemp -d "$intel_prefix.XXXXXX")
  $venv/bin/python -m pip install --quiet --disable-pip-version-check --no-deps --ignore-installed \
    --prefix "$draft" $intel_runtime
  mv -T "$draft" "$intel_prefix"
}

install_for() {
  [ "$1" = intel ] || need_build
  case $1 in
  run) need_opencl && need_python run ;;
  test) need_opencl && need_python test && need_test_tools ;;
  lint) need_opencl && need_clang && need_lint_tools && { python_for lint >/dev/null || need_venv; } ;;
  fuzz) need_clang && need_python run ;;
  intel) need_venv ;;
  ci) need_opencl && need_test_tools && need_clang && need_lint_tools && need_venv && need_mpich ;;
  esac
  if [ "$1" = ci ]; then # there no test may be skipped for want of a tool
    required="$required$optional"
    optional=''
  fi
  install_packages
  case $1 in
  lint) python_for lint >/dev/null || pip_install $lint_tools ;;
  intel) install_intel ;;
  ci) # Debian's h5py fails to load beside a newer numpy, which pip would otherwise bring in.
    pip_install $lint_tools $readers "numpy==$($system_python -c 'import numpy
print(numpy.__version__)')"
    install_intel
    ;;
  esac
}

case $1 in
check)
  need_build
  [ -z "$required" ] || refuse '`make run` installs them. For other systems, see docs/building.md.'
  ;;
install) install_for "$2" ;;
python)
  python=$(python_for "$2") || {
    echo "${PYTHON:-Python} lacks the packages that \`make $2\` needs: see docs/building.md." >&2
    exit 1
  }
  shift 2
  exec "$python" "$@"
  ;;
esac
