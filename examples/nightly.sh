#!/bin/sh
# Takes in incoming/DATE.csv, which has the columns Id and Tags, and publishes each tag's related tags
# over the last 30 nights. It is safe to run again after a failure.
set -eu
day=${1:-$(date -u -d yesterday +%F)}
export EGOSIM_MEMORY=512M EGOSIM_TEMP_DIR=/var/tmp
mkdir -p logs

if [ -d window.index ]; then
    egosim add window.index "incoming/$day.csv" --batch "$day" --keep 30 --summary "logs/$day.json"
else
    egosim build "incoming/$day.csv" -o window.index --key Id --batch "$day" --summary "logs/$day.json"
fi
egosim pairs window.index -m blend,count --top 10 -o related.parquet
