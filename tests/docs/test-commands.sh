#!/bin/bash
# Every ledcli, busctl and gdbus command in the manual's sh blocks succeeds on the demo board, page
# by page and in order. Those in the comments of an example product do on that product.
. "$(dirname "$0")/common.sh"

client='^([^#]*\| *)?(ledcli|busctl|gdbus) '

# Nothing else can be run, so that no example touches this machine.
mkdir bin
ln -s "$LEDCLI" bin/ledcli
for program in bash busctl cat gdbus grep head seq sleep sync timeout true; do
	ln -s "$(type -P "$program")" bin/
done

run_command() {
	local status=0

	if [[ $1 != *' monitor'* || $1 == *--for* ]]; then
		PATH=$work/bin bash -o pipefail -c "$1" </dev/null
		return
	fi
	# A monitor is right if it is still running when its time is up.
	PATH=$work/bin timeout 1 bash -c "$1" </dev/null || status=$?
	((status == 124))
}

# run_commands NAME CONFIGURATION, with the commands on standard input
run_commands() {
	local commands command

	mapfile -t commands < <(sed -E 's/^ *(\$ )?(sudo )?//; s/ &$//' | grep -E "$client")
	((${#commands[@]})) || return 0

	start_daemon "$2"
	for command in "${commands[@]}"; do
		check "$1: $command" run_command "$command"
	done
	stop_daemon
}

joined_lines() {
	blocks sh "$1" | xargs -r cat | sed -e ':more' -e '/\\$/ { N; s/\\\n//; b more }'
}

while read -r page; do
	run_commands "${page#"$TOP/"}" "$TOP/conf/demo.conf" < <(joined_lines "$page")
done < <(pages)

for file in "$TOP"/conf/products/*.conf; do
	run_commands "${file#"$TOP/"}" "$file" < <(sed -nE '/^#   /{ s/^# +//; s/  .*//; p }' "$file")
done
finish
