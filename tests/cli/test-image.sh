#!/bin/bash
# PNG files.
# shellcheck source=tests/cli/common.sh
. "$SOURCE/tests/cli/common.sh"

test_scaling() {
	local r=ff0000ff b=0000ffff
	start_daemon

	"$MAKE_PNG" 1 $r >dot.png
	cli image grid dot.png
	is '#000000 #ff0000 #ff0000 #000000 #000000 #ff0000 #ff0000 #000000' shows grid
	"$MAKE_PNG" 2 $r $b ffffff00 $r | cli image grid - --stretch --tag logo
	is '#ff0000 #ff0000 #0000ff #0000ff #000000 #000000 #ff0000 #ff0000' shows grid

	"$MAKE_PNG" 8 $r $r $b $b $r $b ffffff00 ffffff00 >wide.png
	cli image bar wide.png
	is '#ff0000 #0000ff #ba00ba #000000' shows bar
}

test_bad_files() {
	start_daemon
	exits 1 "cannot read 'none.png'" cli image grid none.png
	exits 2 'is not a PNG file' cli image grid board.conf
	"$MAKE_PNG" 2 ff0000ff 00ff00ff >whole.png
	head -c -20 whole.png >cut.png
	exits 2 "'cut.png' is damaged" cli image grid cut.png
	is 0 json '.lights[0].requests | length' status grid
}

run_tests
