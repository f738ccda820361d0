#!/usr/bin/env bash
# floors.sh SOURCE checks the table of docs/architecture.md against include/psi/: every folder has a floor and at most
# 20 headers, and includes only its own files and those of lower floors. A folder's subfolders share its floor.
set -euo pipefail
table=$1/docs/architecture.md
cd "$1/include/psi"

{ find . -name '*.hpp' | sed 's|/[^/]*$||' | sort | uniq -c | awk '$1 > 20 { print $2 " has " $1 " headers" }'
  grep -r '^#include <psi/' . | sed -E 's|^\./||; s|:#include <psi/| |; s|>.*||' | awk '
    function folder(path) { return sub("/.*", "/", path) ? path : "psi.hpp" }
    NR == FNR { if (split($0, cell, "|") > 3 && cell[2] ~ /^ [0-9]+ $/)
                  for (k = split(cell[3], name, "`"); k > 0; --k) floor[name[k]] = cell[2] + 0
                next }
    { from = folder($1); to = folder($2); ++includes }
    !(from in floor) || !(to in floor) { print $1 " or " $2 " is in a folder without a floor"; next }
    from != to && floor[to] >= floor[from] { print $1 " includes " $2 ", which is not on a lower floor" }
    END { if (!includes) print "no includes were found" }' "$table" -
} | awk '{ print } END { exit NR > 0 }'
