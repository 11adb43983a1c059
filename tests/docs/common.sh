# What the tests of the documentation share. Each runs under private-bus.sh, with LEDCTLD, LEDCLI
# and TOP (the source tree) set by meson, and goes on after a failure so as to show them all.
# shellcheck shell=bash
set -euo pipefail

# The manual's commands use the system bus, so the private bus plays that part too.
export DBUS_SYSTEM_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS
work=$(mktemp -d)
daemon=
n_checks=0 n_failures=0
trap '[[ -z $daemon ]] || kill "$daemon"; rm -rf "$work"' EXIT
cd "$work"

fail() {
	echo "FAIL: $*" >&2
	((++n_failures))
}

# check WHAT COMMAND... shows the command's output if it fails.
check() {
	((++n_checks))
	"${@:2}" >"$work/output" 2>&1 || fail "$1: $(<"$work/output")"
}

# prints TEXT COMMAND... succeeds if the command does, with the text in its output.
prints() {
	local output

	output=$("${@:2}") && [[ $output == *"$1"* ]] && return
	echo "wanted '$1', got '$output'"
	return 1
}

# eventually COMMAND... tries for a minute.
eventually() {
	local deadline=$((SECONDS + 60))

	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || {
			"$@"
			return
		}
		sleep 0.02
	done
}

# call INTERFACE METHOD [SIGNATURE ARGUMENT...]
call() {
	busctl call org.ledctl /org/ledctl "org.ledctl.$1" "${@:2}"
}

light_property() {
	busctl get-property org.ledctl "/org/ledctl/light/$1" org.ledctl.Light1 "$2"
}

# start_daemon CONFIGURATION [OPTION...]
start_daemon() {
	"$LEDCTLD" --check --config "$1" >/dev/null
	"$LEDCTLD" --session --simulate --config "$@" &
	daemon=$!
	gdbus wait --session --timeout 120 org.ledctl
	call Manager1 Flush
}

stop_daemon() {
	kill "$daemon"
	wait "$daemon" || fail "ledctld ended with status $?"
	daemon=
	eventually prints false gdbus call --session -d org.freedesktop.DBus -o / \
		-m org.freedesktop.DBus.NameHasOwner org.ledctl
}

pages() {
	find "$TOP/README.md" "$TOP/docs" -name '*.md' | sort
}

# blocks LANGUAGE PAGE writes each such block to a file named for its first line, and lists them.
blocks() {
	awk -v language="$1" -v prefix="$work/$(basename "$2")." '
		/^ *```/ && file { close(file); file = ""; next }
		file { print > file }
		$1 == "```" language { file = prefix (NR + 1); printf "" > file; print file }
	' "$2"
}

finish() {
	echo "$n_checks checks, $n_failures failures"
	((n_checks > 0 && n_failures == 0))
}
