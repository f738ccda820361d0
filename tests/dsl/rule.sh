#!/usr/bin/env bash
# rule.sh RULES.md CODE COMPILER [FLAGS...]
# Compiles the broken form of a rule's example from the docs. It must fail with one error, in at most 25 lines, that holds
# the two lines of the message in the docs. With "mended" for the code, the mended forms of all examples must compile.
set -euo pipefail
doc=$1 code=$2
shift 2

block() { # the first block of a language after a heading
  awk -v heading="$1" -v fence="\`\`\`$2" '$0 == heading { under = 1 } inside && /^```/ { exit } inside { print }
                                            under && $0 == fence { inside = 1 }' "$doc"
}
example() { # of a code, without the lines that start with the given sign
  block "### $1" diff | grep -v "^$2" | cut -c2- |
    awk '{ print } /^struct/ { last = $2 } END { print "static_assert(psi::valid<" last ">);" }'
}
fail() { printf '%s\n%s\n' "$code: $1" "${errors:-}"; exit 1; }

if [ "$code" = mended ]; then
  { block "# Rules" cpp
    sed -n 's/^[ +]#include/#include/p' "$doc"
    for each in $(sed -n 's/^### \(E[0-9]*\)$/\1/p' "$doc"); do
      printf '#line 1 "%s"\nnamespace %s {\n%s\n}\n' "$each" "$each" "$(example "$each" -)"
    done; } | "$@" -std=c++20 -Wall -Wextra -Werror -fsyntax-only -xc++ - || fail "an example does not compile"
  exit
fi

expected=$(block "### $code" text)
[ -n "$expected" ] || fail "the docs have no example"
errors=$({ block "# Rules" cpp; example "$code" +; } | "$@" -std=c++20 -fsyntax-only -xc++ - 2>&1) && fail "the broken example compiles"

[ "$(wc -l <<<"$errors")" -le 25 ] || fail "the message is longer than 25 lines"
[ "$(grep -c 'error:' <<<"$errors")" -eq 1 ] || fail "there is more than one error"
plain=$(sed -E 's/(psi::)?(detail::)?text<[0-9]+U?L?>\{("[^"]*")\}/\3/g' <<<"$errors")
while read -r line; do grep -qF -- "$line" <<<"$plain" || fail "the message lacks: $line"; done <<<"$expected"
