#!/bin/sh
# Blinks a light red for ten seconds, over whatever it shows, with nothing but busctl.
# Usage: alert.sh LIGHT
set -eu

manager() {
	busctl call org.ledctl /org/ledctl org.ledctl.Manager1 "$@"
}

# The request outlives busctl. Its tag lets a second alert replace it, or Clear end it early.
manager Play 'ssa{sv}' "${1:?usage: alert.sh LIGHT}" 'blink red 500ms' \
	3 priority u 90 tag s alert duration s 10s

# Calls return when they are accepted. This one returns when the chip has been told.
manager Flush
