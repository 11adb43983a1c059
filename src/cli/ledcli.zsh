#compdef ledcli
# ledcli works out the candidates itself, and fails where a file is wanted.

local found
local -i dashes=${words[(i)--]}

if ((dashes < CURRENT)); then
	shift dashes words
	((CURRENT -= dashes))
	_normal
elif found=$($words[1] complete "${(@Q)words[2,CURRENT]}" 2>/dev/null); then
	compadd -M 'm:{a-zA-Z}={A-Za-z}' -- ${(f)found}
else
	_files
fi
