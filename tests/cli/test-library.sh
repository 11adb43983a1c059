#!/bin/bash
# Scenes and patterns.
# shellcheck source=tests/cli/common.sh
. "$SOURCE/tests/cli/common.sh"

test_patterns() {
	start_daemon
	is '' cli pattern load knock blue 1s, off 1s
	is 'PATTERN    EFFECT
heartbeat  red 100ms, off 100ms, red 100ms, off 700ms
knock      blue 1s, off 1s' cli pattern
	is 'blue 1s, off 1s' cli pattern show knock
	is '{"name":"knock","effect":"blue 1s, off 1s"}' json '.[1]' pattern list
	cli play status knock, repeat 2
	cli simulate advance 100ms
	is '#0000ff' shows status

	cli pattern remove knock
	exits 3 "'knock'" cli pattern show knock
	exits 1 'heartbeat' cli pattern remove heartbeat
	exits 2 'reads as a colour' cli pattern load red blink red 1s
	exits 2 'refers to itself' cli pattern load loop red 1s, loop
}

test_scenes() {
	start_daemon
	cli scene start alarm --for 2s
	is '#0000ff' shows status
	says 'alarm  running  status link-1  Priority=90' cli scene
	cli simulate advance 2s
	is '#00ff00' shows status
	is false json .running scene show alarm

	cli scene alarm
	cli scene stop alarm
	is '#00ff00' shows status
	exits 3 "did you mean 'alarm'?" cli scene alram
}

test_loaded_scenes() {
	local section
	start_daemon
	cli scene load guest 'status  red' 'bar chase red 1s' -p 70 --for 5s --stagger 1s --no-sync \
		--then alarm
	is '{"target":"status","effect":"red"}' json '.plays[0]' scene show guest
	cli scene start guest
	is '#ff0000' shows status
	cli simulate advance 5s
	is '#0000ff' shows status

	cli scene load night --dim 20% --active 22:00-07:00 --days Mon-Fri
	is $'[Scene night]\nDim=20%\nActive=22:00-07:00\nDays=Mon-Fri' cli scene show night

	# What is shown can be pasted into the configuration.
	section=$(cli scene show guest)
	cli scene remove guest
	is 'alarm night' json '[.[].name] | join(" ")' scene list
	echo "$section" >>board.conf
	cli reload
	is "$section" cli scene show guest

	exits 2 "'status' has no effect; quote" cli scene load other status red
}

run_tests
