#!/bin/sh
# Creates the namespace "default" unless it exists. The server listens before it is
# ready, and learns of a new namespace some seconds late, so this waits for both.
set -u
for _ in $(seq 60); do
	temporal workflow count --namespace default >/dev/null 2>&1 && exit 0
	temporal operator namespace describe --namespace default >/dev/null 2>&1 ||
		temporal operator namespace create --namespace default --retention 24h
	sleep 2
done
echo "Temporal at $TEMPORAL_ADDRESS does not serve the namespace default" >&2
exit 1
