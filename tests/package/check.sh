#!/usr/bin/env bash
# check.sh HOW TARGETS SOURCE WORK [CMAKE ARGS...] builds and runs the README's program and the business jet with each target, in a project
# that gets psi from an installed package that was moved, from a CPack archive, from add_subdirectory, or from FetchContent with a git URL.
set -euo pipefail
how=$1 targets=$2 source=$3 work=$4/$1
shift 4
rm -rf "$work"
mkdir -p "$work/project"

case $how in
  installed)
    cmake -S "$source" -B "$work/psi" -DCMAKE_INSTALL_PREFIX="$work/first" -DCMAKE_BUILD_TYPE=None "$@"
    cmake --build "$work/psi"
    cmake --install "$work/psi" >/dev/null
    mv "$work/first" "$work/moved"
    rm -rf "$work/psi"
    "$work/moved/bin/check-psi" "$source/examples/partitions/geo1.psi" | "$work/moved/bin/psic" check -
    get="find_package(psi 0.1 REQUIRED PATHS \"$work/moved\" NO_DEFAULT_PATH)" ;;
  archive)
    cmake -S "$source" -B "$work/psi" -DPSI_PROGRAM=OFF "$@"
    (cd "$work/psi" && cpack >/dev/null)
    mkdir "$work/unpacked"
    tar -xzf "$work"/psi/psi-*.tar.gz -C "$work/unpacked" --strip-components=1
    rm -rf "$work/psi"
    get="find_package(psi REQUIRED PATHS \"$work/unpacked\" NO_DEFAULT_PATH)" ;;
  subdirectory)
    get="add_subdirectory(\"$source\" psi)" ;;
  fetched)
    # A repository of the working tree, so that the test sees uncommitted changes and runs without a .git folder.
    mkdir "$work/psi"
    cp -R "$source"/{CMakeLists.txt,.cmake,include} "$work/psi"
    git -C "$work/psi" init -q -b main
    git -C "$work/psi" add -A
    git -C "$work/psi" -c user.name=test -c user.email=test@example.invalid -c commit.gpgsign=false commit -qm test
    get="include(FetchContent)
FetchContent_Declare(psi GIT_REPOSITORY \"file://$work/psi\" GIT_TAG main)
FetchContent_MakeAvailable(psi)" ;;
esac

awk '/^```cpp/ { inside = 1; next } inside && /^```/ { exit } inside' "$source/README.md" >"$work/project/readme.cpp"
cp "$source/examples/models/business_jet.hpp" "$work/project"
cat >"$work/project/main.cpp" <<END
#define main readme
#include "readme.cpp"
#undef main
#include "business_jet.hpp"
int main() { return readme() + (std::cout << psi::solve(business_jet::Jet<>{}) ? 0 : 1); }
END
cat >"$work/project/CMakeLists.txt" <<END
cmake_minimum_required(VERSION 3.21)
project(user CXX)
$get
foreach(target $targets)
  add_executable(with_\${target} main.cpp)
  target_link_libraries(with_\${target} PRIVATE psi::\${target})
endforeach()
END
cmake -S "$work/project" -B "$work/build" -DCMAKE_BUILD_TYPE=None "$@"
cmake --build "$work/build"
for target in $targets; do "$work/build/with_$target" | grep -cE '^objective: (3.18339|3963.380)' | grep -x 2; done
