#!/bin/sh
# What `make demo` runs: one verdict of each kind on a trace, then Mesa's own model, live.
set -eu
mkdir -p build/demo
cd build/demo

# Shows a command, runs it, and stops the demo unless it ends with the status expected.
expect() {
  wanted=$1
  shift
  printf '\n$ %s\n' "$*"
  status=0
  "$@" || status=$?
  [ "$status" -eq "$wanted" ] || { echo "expected exit status $wanted, not $status" >&2; exit 1; }
}

expect 0 sugarscape run --dialect netlogo-3 --steps 20 --trace run.jsonl
expect 0 sugarscape check run.jsonl --dialect netlogo-3
expect 1 sugarscape check run.jsonl --dialect netlogo-3 --set torus=false
grep -v '^{"step":7,' run.jsonl > gap.jsonl
expect 3 sugarscape check gap.jsonl --dialect netlogo-3
expect 1 sugarscape test mesa --dialect book --html mesa.html

printf '\nThe same findings, with pictures: build/demo/mesa.html\n'
printf 'To run these commands yourself: . .venv/bin/activate && cd build/demo\n'
