#!/bin/bash
# Streams, and the simulated board as watch draws it.
# shellcheck source=tests/cli/common.sh
. "$SOURCE/tests/cli/common.sh"

test_watch() {
	start_daemon
	cli play bar progress red 50%
	cli set grid white
	is 'status  @@ #00ff00  green
link-1  .. #000000  off
grid    white
        @@@@@@@@
        @@@@@@@@
bar     @@@@....  progress red 50%' cli watch
	is '["bar",4,1]' json '.[] | [.light, .width, .height]' watch bar
	is 'status  @@ #00ff00  green' cli watch status --for 100ms
	says $'\e[[]48;5;196m*\e[[][?]25h' on_terminal 'ledcli --session watch bar --for 100ms'
}

test_watch_needs_the_simulator() {
	: >empty.conf
	"$LEDCTLD" --session --config empty.conf 2>log &
	eventually says 'No lights are configured' cli status
	exits 1 "needs 'ledctld --simulate'" cli watch
	is 'No scenes.' cli scene
	kill $!
	wait $!
	eventually exits 4 'not running' cli status
}

test_stream() {
	local streamer
	start_daemon
	mkfifo frames
	ledcli --session stream bar --priority 60 <frames &
	streamer=$!
	exec 3>frames

	printf '\xff\0\0\0\xff\0\0\0\xff\0\0\0' >&3
	eventually is '#ff0000 #00ff00 #0000ff #000000' advanced_shows bar
	is 60 json '.lights[0].priority' status bar
	exec 3>&-
	wait $streamer
	eventually is '#000000 #000000 #000000 #000000' advanced_shows bar

	# It ends with its request, though its input is silent.
	ledcli --session stream bar --tag video <frames &
	streamer=$!
	exec 3>frames
	eventually is video json '.lights[0].requests[0].tag' status bar
	cli clear bar --tag video
	wait $streamer

	exits 2 'ended 2 bytes into a frame*4x1*12 bytes' eval 'head -c 14 /dev/zero | cli stream bar'
	exits 2 'scale=4:2' on_terminal 'ledcli --session stream grid'
	exits 2 'is a group' cli stream panel
	exits 3 "no light 'baar'; did you mean 'bar'?" cli stream baar
}

advanced_shows() {
	cli simulate advance 50ms
	shows "$1"
}

run_tests
