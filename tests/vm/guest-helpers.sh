# shellcheck shell=bash
# The words that guest-test is written in.

config=/etc/ledctl/ledctld.conf
manager=(org.ledctl /org/ledctl org.ledctl.Manager1)

call() {
	busctl call "${manager[@]}" "$@"
}

# Shows an effect on a target, and waits until it is on the wire.
play() {
	call Play 'ssa{sv}' "$1" "$2" 0
	call Flush
}

# Usage: property light|chip NAME PROPERTY
property() {
	local value

	value=$(busctl get-property org.ledctl "/org/ledctl/$1/${2//-/_2d}" "org.ledctl.${1^}1" "$3")
	value=${value#* }
	echo "${value//\"/}"
}

unit() {
	systemctl show --value --property="$1" "${2:-ledctld}"
}

# Asks board.c.
board() {
	local answer

	echo "$*" >&3
	read -r answer <&4
	echo "$answer"
}

led() {
	echo "$(<"/sys/class/leds/relay:$1")"
}

as_user() {
	setpriv --reuid="$1" --regid=users --init-groups "${@:2}"
}

# Usage: is PATTERN COMMAND...   Succeeds if the command's output, errors included, matches.
is() {
	local output

	output=$("${@:2}" 2>&1) || true
	# shellcheck disable=SC2053 # A pattern is meant.
	[[ $output == $1 ]] && return
	echo "'${*:2}' gave '$output', not '$1'"
	return 1
}

# Like is, but gives it time. The limit costs nothing unless the check fails.
becomes() {
	local deadline=$((SECONDS + 20))

	while ((SECONDS < deadline)); do
		is "$@" >/dev/null && return
		sleep 0.1
	done
	is "$@"
}

fails() {
	! "$@"
}

# Adds standard input to the board's configuration, until the next check.
configure() {
	cat >"$config.d/check.conf"
	systemctl reload ledctld
}

# Brings the daemon back to the board's own configuration, with no request and no fault.
tidy_up() {
	systemctl reset-failed
	if [[ -e $config.d/check.conf ]]; then
		rm "$config.d/check.conf"
		systemctl reload-or-restart ledctld
	fi
	call Clear ss all '*'
	call ClearFaults s ''
	call Flush
}
