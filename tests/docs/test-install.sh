#!/bin/bash
# Installing gives a main file that starts cleanly, and never replaces the user's.
. "$(dirname "$0")/common.sh"

install_config() {
	DESTDIR=$work "$TOP/conf/install-config.sh" "$TOP/conf/ledctld.conf" /etc/ledctl
}

check 'the first installation' install_config
check 'the shipped file' prints FrameRate=60 "$LEDCTLD" --check --config etc/ledctl/ledctld.conf
echo FrameRate=25 >>etc/ledctl/ledctld.conf
check 'the second installation' install_config
check 'the edited file' prints FrameRate=25 "$LEDCTLD" --check --config etc/ledctl/ledctld.conf
finish
