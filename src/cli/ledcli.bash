# shellcheck shell=bash
# Completion for ledcli, which works out the candidates itself and fails where a file is wanted.

_ledcli() {
	local words=() found i

	# bash splits --option=value in three.
	for ((i = 1; i <= COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == = ]] || words+=("${COMP_WORDS[i]}")
	done
	[[ ${COMP_WORDS[COMP_CWORD]} == = ]] && words+=("")

	COMPREPLY=()
	if ! found=$("$1" complete "${words[@]}" 2>/dev/null); then
		compopt -o default
	elif [[ $found ]]; then
		mapfile -t COMPREPLY <<<"$found"
	fi
}

complete -F _ledcli ledcli
