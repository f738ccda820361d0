#!/usr/bin/env bash
# docs.sh PAGE COMPILER [FLAGS...] compiles the C++ blocks of a page of the docs as one file.
set -euo pipefail
page=$1
shift
awk '/^```cpp/ { inside = 1; next } /^```/ { inside = 0 } inside' "$page" | "$@" -std=c++20 -Wall -Werror -fsyntax-only -xc++ -
