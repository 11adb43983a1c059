/* Drives the demo board through the code that gdbus-codegen makes of dbus/. */
#include <unistd.h>

#include <gio/gunixfdlist.h>

#include "generated.h"
#include "ledctl.h"

static GError *error;

/* A generated call, with the two arguments that each ends in. */
#define CALL(function, ...)                                                                        \
	do {                                                                                       \
		function(__VA_ARGS__, NULL, &error);                                               \
		g_assert_no_error(error);                                                          \
	} while (0)

#define CONNECT(proxy, kind, path)                                                                 \
	CALL((proxy) = ledctl_##kind##_proxy_new_for_bus_sync, G_BUS_TYPE_SESSION,                 \
	     G_DBUS_PROXY_FLAGS_NONE, LEDCTL_SERVICE, path)

static double current_of(LedctlSimulator1 *simulator, const char *light, const char *color)
{
	g_autoptr(GVariant) currents = NULL;
	double current = -1;

	CALL(ledctl_simulator1_call_get_light_sync, simulator, light, &currents);
	g_variant_lookup(currents, color, "d", &current);
	return current;
}

static void on_finished(LedctlManager1 *manager, const char *light, const char *tag,
			const char *reason, char **ret_summary)
{
	*ret_summary = g_strjoin(" ", light, tag, reason, NULL);
}

static void check_requests(LedctlManager1 *manager, LedctlSimulator1 *simulator)
{
	g_autoptr(LedctlLight1) light = NULL;
	g_autofree char *finished = NULL;

	CONNECT(light, light1, LEDCTL_LIGHT_PATH "/status");
	g_assert_cmpstr(ledctl_light1_get_chip(light), ==, "front");
	g_signal_connect(manager, "finished", G_CALLBACK(on_finished), &finished);

	CALL(ledctl_manager1_call_play_sync, manager, "status", "red",
	     g_variant_new_parsed("{'tag': <'mine'>, 'duration': <'1s'>}"));
	CALL(ledctl_manager1_call_flush_sync, manager);
	g_assert_cmpfloat_with_epsilon(current_of(simulator, "status", "red"), 51, 0.1);

	CALL(ledctl_simulator1_call_advance_clock_sync, simulator, G_USEC_PER_SEC);
	while (!finished)
		g_main_context_iteration(NULL, TRUE);
	g_assert_cmpstr(finished, ==, "status mine expired");

	CALL(ledctl_manager1_call_set_color_sync, manager, "status", "blue");
	CALL(ledctl_simulator1_call_advance_clock_sync, simulator, G_USEC_PER_SEC);
	while (g_strcmp0(ledctl_light1_get_color(light), "#0000ff") != 0)
		g_main_context_iteration(NULL, TRUE);
}

/* Zero bytes and descriptors get through only if the XML has the right annotations. */
static void check_pixels(LedctlManager1 *manager, LedctlSimulator1 *simulator)
{
	static const guint8 blue[] = { 0, 0, 255 }, green[] = { 0, 255, 0 };
	g_autoptr(GUnixFDList) descriptors = NULL;
	g_autoptr(GVariant) handle = NULL;
	int fd;

	CALL(ledctl_manager1_call_set_pixels_sync, manager, "badge",
	     g_variant_new_fixed_array(G_VARIANT_TYPE_BYTE, blue, sizeof(blue), 1),
	     g_variant_new("a{sv}", NULL));
	CALL(ledctl_manager1_call_flush_sync, manager);
	g_assert_cmpfloat(current_of(simulator, "badge", "blue"), >, 0);

	CALL(ledctl_manager1_call_open_stream_sync, manager, "badge",
	     g_variant_new_parsed("{'priority': <60>}"), NULL, &handle, &descriptors);
	fd = g_unix_fd_list_get(descriptors, g_variant_get_handle(handle), NULL);
	g_assert_cmpint(write(fd, green, sizeof(green)), ==, sizeof(green));
	while (current_of(simulator, "badge", "green") <= 0)
		CALL(ledctl_simulator1_call_advance_clock_sync, simulator, G_USEC_PER_SEC / 50);
	close(fd);
}

int main(void)
{
	g_autoptr(LedctlManager1) manager = NULL;
	g_autoptr(LedctlSimulator1) simulator = NULL;
	g_autoptr(LedctlChip1) chip = NULL;

	CONNECT(manager, manager1, LEDCTL_PATH);
	CONNECT(simulator, simulator1, LEDCTL_PATH);
	CONNECT(chip, chip1, LEDCTL_CHIP_PATH "/side");
	g_assert_true(g_strv_contains(ledctl_manager1_get_groups(manager), "panel"));
	g_assert_cmpuint(ledctl_chip1_get_address(chip), ==, 0x54);

	check_requests(manager, simulator);
	check_pixels(manager, simulator);
	return 0;
}
