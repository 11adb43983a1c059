#!/usr/bin/python3
"""Show the percentages on standard input as a bar, and flash green at the end.

Usage: seq 0 100 | progress.py LIGHT        (needs python3-dbus)
"""

import sys

import dbus


def main(light: str) -> None:
    service = dbus.SystemBus().get_object("org.ledctl", "/org/ledctl")
    manager = dbus.Interface(service, "org.ledctl.Manager1")

    # A bound request ends with this process, so a crash leaves no stale bar.
    for line in sys.stdin:
        options = {"tag": "progress", "priority": 70, "bound": True}
        manager.Play(light, f"progress blue {line.strip()}%", options)

    manager.Play(light, "blink green 400ms, repeat 3", {"tag": "progress", "priority": 70})


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    try:
        main(sys.argv[1])
    except dbus.DBusException as error:
        sys.exit(error.get_dbus_message())
