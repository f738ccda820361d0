#!/usr/bin/env bash
# browser.sh EXAMPLE writes an example's report, and opens it in headless Chromium, which must show all of it without errors.
set -euo pipefail
browser=$(command -v chromium || command -v chromium-browser || command -v google-chrome) || exit 77
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
"$1" --method all_in_one --report "$work/report.html" >/dev/null
if grep -E '<script|src=|url\(|@import' "$work/report.html"; then exit 1; fi
"$browser" --headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update \
  --disable-sync --user-data-dir="$work/profile" $([ "$(id -u)" != 0 ] || echo --no-sandbox) --enable-logging=stderr \
  --dump-dom "file://$work/report.html" >"$work/dom" 2>"$work/log"
if grep CONSOLE "$work/log"; then exit 1; fi
for part in ': converged</h1>' '<h2>Partition' 'class="matrix"' '<polyline' '<h2>Links' '<h2>Cost per component'; do
  grep -qF "$part" "$work/dom" || { echo "The page lacks $part"; exit 1; }
done
