#!/bin/bash
# Prints the time and peak memory of every export, and of the report, of a simulated
# reference headset.
# Fails if one takes 200 MB or more. Needs GNU time, and about 3 GB in TMPDIR.
#
#   scripts/measure-export.sh target/release/m3ba-gateway [HOURS...]
set -euo pipefail

gateway=$(realpath "${1:?name the m3ba-gateway binary}")
shift
[ $# -gt 0 ] || set -- 1 10
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

status=0
printf '%5s  %-16s %8s %10s %9s\n' hours export 'CPU s' 'memory MB' 'files MB'
for hours in "$@"; do
    "$gateway" simulate --out raw.db --seconds $((hours * 3600)) --force >/dev/null
    "$gateway" replay raw.db --out session.db --force >/dev/null
    for export in csv bdf snirf xdf bids 'bids --cleaned' report; do
        read -ra words <<<"export --format $export"
        [ "$export" != report ] || words=(report)
        /usr/bin/time -o usage -f '%U %S %M' \
            "$gateway" "${words[@]}" session.db --out out/ >/dev/null
        awk -v hours="$hours" -v export="$export" -v bytes="$(du -sb out | cut -f1)" '{
            megabytes = $3 * 1024 / 1e6
            printf "%5d  %-16s %8.1f %10.0f %9.2f\n", hours, export, $1 + $2, megabytes, bytes / 1e6
            exit megabytes >= 200
        }' usage || status=1
        rm -r out
    done
done
exit $status
