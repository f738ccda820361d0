# Shared by the run scripts. Sets $root and $build, and defines `configure` and `build`.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${PSI_BUILD_DIR:-$root/build}
jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(getconf _NPROCESSORS_ONLN)}

command -v cmake >/dev/null || { echo "psi needs CMake 3.21 or later, and a C++20 compiler." >&2; exit 1; }

# Build output goes to standard error, so that standard output is the program's alone.
configure() {
  local generator=()
  if [ ! -f "$build/CMakeCache.txt" ] && command -v ninja >/dev/null; then generator=(-G Ninja); fi
  cmake -S "$root" -B "$build" ${generator[@]+"${generator[@]}"} "$@" | { grep 'psi:' || true; } >&2
}

# Standard input is left for the program, and a build with nothing to do says nothing.
build() {
  cmake --build "$build" --parallel "$jobs" --target "$@" </dev/null 2>&1 |
    { grep -vE 'Re-checking globbed|no work to do|Built target' || true; } >&2
}
