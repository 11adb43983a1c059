/*
 * Shows an effect until standard input ends, or this process dies.
 *
 *   cc hold.c -o hold $(pkg-config --cflags --libs libsystemd)
 *   ./hold status 'breathe blue 2s'
 */
#include <stdio.h>
#include <string.h>

#include <ledctl.h>
#include <systemd/sd-bus.h>

int main(int argc, char **argv)
{
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus *bus = NULL;
	int r;

	if (argc != 3) {
		fputs("usage: hold TARGET EFFECT\n", stderr);
		return 2;
	}

	/* A bound request ends when this connection closes. */
	r = sd_bus_open_system(&bus);
	if (r >= 0)
		r = sd_bus_call_method(bus, LEDCTL_SERVICE, LEDCTL_PATH, LEDCTL_MANAGER_INTERFACE,
				       "Play", &error, NULL, "ssa{sv}", argv[1], argv[2], 2,
				       "priority", "u", 70, "bound", "b", 1);

	if (r < 0) {
		fprintf(stderr, "hold: %s\n", error.message ? error.message : strerror(-r));
	} else {
		puts("Showing. Press Ctrl-D to stop.");
		fflush(stdout);
		while (getchar() != EOF)
			continue;
	}

	sd_bus_error_free(&error);
	sd_bus_flush_close_unref(bus);
	return r < 0;
}
