#!/bin/sh
# Usage: test-introspection.sh LEDCTLD SOURCE_ROOT, on a private bus.
# The XML in dbus/ has to say what the running daemon says, and document every member.
set -eu

ledctld=$1
root=$2
scratch=$(mktemp -d)
"$ledctld" --session --simulate --config "$root/conf/demo.conf" &
daemon=$!
trap 'kill "$daemon"; wait "$daemon"; rm -rf "$scratch"' EXIT
gdbus wait --session --timeout 120 org.ledctl

# Prints one line for each member of an interface, with its arguments and annotations, sorted.
members() {
	tr '\n' ' ' | sed 's/<!--\([^-]\|-[^-]\)*-->//g; s/></>\n</g; s/> *</>\n</g' |
		sed -n "/<interface name=\"$1\"/,/<\/interface>/p" |
		awk '
			function attribute(name) {
				return match($0, name "=\"[^\"]*\"") ? " " substr($0, RSTART, RLENGTH) : ""
			}
			/org\.gtk\./ { next }
			/<(method|signal|property) / { printf "\n%s", $1 }
			/<(method|signal|property|arg|annotation) / {
				printf "%s%s%s%s%s", attribute("name"), attribute("type"),
					attribute("direction"), attribute("access"), attribute("value")
			}' | sort
}

check() {
	file=$root/dbus/org.ledctl.$1.xml
	members "org.ledctl.$1" <"$file" >"$scratch/written"
	gdbus introspect --session --dest org.ledctl --object-path "$2" --xml |
		members "org.ledctl.$1" >"$scratch/live"
	[ "$(wc -l <"$scratch/live")" -gt 5 ]
	diff -u "$scratch/written" "$scratch/live"

	sed -n 's/^<[a-z]* name="\([A-Za-z]*\)".*/\1/p' "$scratch/live" | while read -r member; do
		grep -Eq "^ *(<!-- )?$member:" "$file" || {
			echo "$member is not documented in $file"
			exit 1
		}
	done
}

check Manager1 /org/ledctl
check Simulator1 /org/ledctl
check Light1 /org/ledctl/light/status
check Chip1 /org/ledctl/chip/front
