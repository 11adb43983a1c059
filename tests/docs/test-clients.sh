#!/bin/bash
# Usage: test-clients.sh shell | python | c PROGRAM | bindings PROGRAM
# A client drives the demo board. Status 77, a skip, says that its language is not installed.
. "$(dirname "$0")/common.sh"

test_shell() {
	check 'alert.sh' "$TOP/docs/examples/alert.sh" status
	check 'the alert is lit' prints '"red" 51 ' call Simulator1 GetLight s status
	call Simulator1 AdvanceClock t 10000000
	check 'the alert has ended' prints 'i -1' light_property status Priority
}

test_python() {
	/usr/bin/python3 -I -c 'from dbus import SystemBus' || exit 77

	mkfifo input
	"$TOP/docs/examples/progress.py" ring <input &
	exec 3>input
	echo 50 >&3
	check 'the bar' eventually prints 'progress blue 50%' light_property ring Effect
	exec 3>&-
	wait $! || fail "progress.py ended with status $?"
	check 'the flash' prints 'blink green' light_property ring Effect
}

test_c() {
	mkfifo input
	"$1" status 'breathe blue 2s' <input &
	exec 3>input
	check 'it is held' eventually prints 'breathe blue 2s' light_property status Effect
	exec 3>&-
	wait $! || fail "hold ended with status $?"
	check 'it is let go' eventually prints 'i -1' light_property status Priority
}

test_bindings() {
	check 'the generated bindings' "$1"
}

start_daemon "$TOP/conf/demo.conf" --manual-clock
case $1 in
shell) test_shell ;;
python) test_python ;;
c) test_c "$2" ;;
bindings) test_bindings "$2" ;;
esac
stop_daemon
finish
