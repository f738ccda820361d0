#!/usr/bin/env bash
# psic.sh WHAT PSIC EXAMPLES COMPILER [FLAGS...] tries the program as a user would, and its outputs in the tools that
# they are for. A tool that is not installed skips its test, except in CI.
set -euo pipefail
what=$1 examples=$3
PATH=$(dirname "$2"):$PATH
shift 3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'echo "failed at line $LINENO"' ERR
cd "$work"

need() { command -v "$1" >/dev/null || { [ -n "${CI:-}" ] && exit 1 || exit 77; }; }
exits() { local wanted=$1 code=0; shift; "$@" >out 2>err || code=$?; [ "$code" = "$wanted" ]; }

case $what in
  usage)
    exits 0 psic --version; grep -qE '^psic [0-9]+\.[0-9]+\.[0-9]+$' out
    exits 0 psic --help; grep -q matlab out
    exits 0 psic fdt --help; grep -q -- --csv out
    exits 2 psic
    exits 2 psic compile x.psi
    exits 2 psic ini
    exits 1 psic check absent.psi; grep -q "absent.psi.*No such file" err
    exits 1 psic check .
    exits 0 psic check - <"$examples/geo1.psi"; [ ! -s out ]; [ ! -s err ]
    sed 's/link A.z5/link A.z1/' "$examples/geo1.psi" >wrong.psi
    exits 1 psic ini wrong.psi; [ ! -s out ]; grep -q '^wrong.psi:[0-9]*:11: error: E031' err ;;
  files)
    echo old >kept; chmod 640 kept; ln -s kept pointer
    echo 'comp' | exits 1 psic ini - kept; [ "$(cat kept)" = old ]
    (trap '' XFSZ; ulimit -f 1; exits 1 psic ini "$examples/portal.psi" kept); [ "$(cat kept)" = old ]
    exits 1 psic ini "$examples/geo1.psi" no/folder
    [ ! -e /dev/full ] || exits 1 psic ini "$examples/geo1.psi" /dev/full
    psic ini "$examples/geo1.psi" pointer; [ -L pointer ]; grep -q '^\[top\]' kept; [ -n "$(find kept -perm 640)" ]
    exits 1 psic psi kept pointer; grep -q '^\[top\]' kept
    [ -z "$(find . -name '.psic*')" ]
    psic fdt kept table.csv; grep -qx 'A.g1,0,1,1,1,0,0,0' table.csv ;;
  manual)
    cp "$examples/geo1.psi" .
    check-psi geo1.psi geo1.np
    np2ml geo1.np mine.m
    grep -qx 'function PR = mine(PR)' mine.m
    psic matlab geo1.psi 2-d.m 2>err; grep -q 'rename the file to psi_2_d.m' err ;;
  configparser)
    need python3
    psic ini "$examples/chassis2.psi" first.np
    python3 - <<'END'
import configparser
ini = configparser.ConfigParser()
ini.read("first.np", encoding="utf-8")
assert ini["top"]["system"] == ini["syst_1"]["name"] == "Chassis2"
ends = [{(ini[v]["path"], ini[v]["name"]) for v in ini[s]["coupling"].split(", ")} for s in ini if s.startswith("link_")]
assert len(ends) == 18 and {("Chassis2.V", "Ksf"), ("Chassis2.Sf.S", "Ks")} in ends
assert [ini[v]["name"] for v in ini["comp_3"]["coupling_resvars"].split(", ")] == ["Cαf", "Cαr"]
with open("second.np", "w", encoding="utf-8") as out:
    ini.write(out, space_around_delimiters=False)
END
    psic ini second.np | cmp - first.np ;;
  octave)
    need octave
    for name in geo2c chassis2 portal; do psic matlab "$examples/$name.psi" "$name.m"; done
    octave --no-gui --quiet --norc --eval "
      PR = geo2c(struct()); assert(PR.main.z_names(PR.sub(3).con(3).args), {'z3', 'z8', 'z9', 'z10', 'z11'});
      for name = {'geo2c', 'chassis2', 'portal'; 4, 18, 24}
        PR = feval(name{1}, struct()); rows = 0;
        for j = 1:PR.main.m, for n = j+1:PR.main.m
          assert(size(PR.sub(j).to(n).Sij, 1), size(PR.sub(n).to(j).Sij, 1));
          rows += numel(PR.sub(j).to(n).Sij * PR.sub(j).y_id');
        end, end
        assert(rows, name{2});
      end" ;;
  graphviz)
    need dot
    psic dot "$examples/chassis2.psi" | dot -Tsvg >picture.svg
    [ "$(grep -c 'class="cluster"' picture.svg)" = 2 ]; [ "$(grep -c 'class="node"' picture.svg)" = 7 ]
    grep -q 'Cαf' picture.svg
    echo 'comp node = |[ extvar edge ]| syst graph = |[ sub strict, subgraph: node intvar r
          resfunc r = digraph(strict.edge, subgraph.edge) ]| topsyst graph' | psic dot - | dot -Tsvg | grep -c digraph ;;
  cpp)
    psic cpp "$examples/chassis2.psi" chassis.hpp
    echo 'comp psi = |[ extvar int, int_, NAN, psi, links objfunc new(int, NAN) ]| comp time = |[ extvar x ]|
          syst class = |[ sub psi, auto: psi, time: time link psi.int -- auto.int_ alias this = auto.NAN ]|
          topsyst class' | psic cpp - awkward.hpp 2>/dev/null
    printf '%s\n' '#include <iostream>' '#include <psi/formats.hpp>' '#include "chassis.hpp"' '#include "awkward.hpp"' \
      'int main() { std::cout << psi::to_ini(psi::structure_of<Chassis2>()); }' >main.cpp
    "$@" -std=c++20 -Wall -Wextra -Werror main.cpp -o export
    ./export | cmp - <(psic ini "$examples/chassis2.psi") ;;
esac
