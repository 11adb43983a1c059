/* The floor: a service that owns the name, says so and does nothing. It ignores its arguments. */
#include <stdlib.h>

#include <systemd/sd-bus.h>
#include <systemd/sd-daemon.h>

#include "ledctl.h"

int main(void)
{
	sd_event *event;
	sd_bus *bus;

	if (sd_event_default(&event) < 0 || sd_bus_open_user(&bus) < 0 ||
	    sd_bus_attach_event(bus, event, 0) < 0 ||
	    sd_bus_request_name(bus, LEDCTL_SERVICE, 0) < 0)
		return EXIT_FAILURE;
	sd_notify(0, "READY=1");
	return sd_event_loop(event) < 0 ? EXIT_FAILURE : EXIT_SUCCESS;
}
