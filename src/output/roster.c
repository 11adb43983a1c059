/* The devices of a configuration, and the handover from those of the last one. */
#include <stdlib.h>
#include <string.h>

#include "private.h"

static struct device *find_device(const struct roster *roster, const char *name)
{
	const struct chip_config *chip =
		roster ? map_get(&roster->config->chips_by_name, name) : NULL;

	return chip ? roster->devices[chip->index] : NULL;
}

static bool same_chip(const struct chip_config *a, const struct chip_config *b)
{
	if (a->fingerprint != b->fingerprint || a->clock_leader != b->clock_leader ||
	    a->n_lights != b->n_lights)
		return false;

	for (size_t i = 0; i < a->n_lights; i++)
		if (a->lights[i]->fingerprint != b->lights[i]->fingerprint ||
		    !same_word(a->lights[i]->name, b->lights[i]->name))
			return false;
	return true;
}

static bool same_silicon(const struct chip_config *a, const struct chip_config *b)
{
	return a->driver == b->driver && a->address == b->address && strcmp(a->bus, b->bus) == 0 &&
	       strcmp(a->enable_gpio ? a->enable_gpio : "", b->enable_gpio ? b->enable_gpio : "") ==
		       0;
}

static struct worker *worker_for(struct output *output, const char *bus)
{
	struct worker **link = &output->workers;

	while (*link && strcmp((*link)->bus, bus) != 0)
		link = &(*link)->next;
	if (!*link)
		*link = worker_new(output, bus);
	return *link;
}

struct roster *roster_new(struct output *output, struct config *config)
{
	struct roster *roster =
		calloc(1, sizeof(*roster) + config->n_chips * sizeof(struct device *));

	if (!roster)
		return NULL;
	roster->config = config_ref(config);

	for (size_t i = 0; i < config->n_chips; i++) {
		const struct chip_config *chip = config->chips[i];
		struct device *device = find_device(output->roster, chip->name);

		if (!device || !same_chip(device->chip.config, chip)) {
			struct worker *worker = worker_for(output, chip->bus);

			device = worker ? device_new(config, chip, worker) : NULL;
		}
		if (!device)
			return roster_free(roster);
		roster->devices[i] = device;
	}
	return roster;
}

/* A device that is in use belongs to its worker's list. */
struct roster *roster_free(struct roster *roster)
{
	if (roster) {
		for (size_t i = 0; i < roster->config->n_chips; i++)
			if (roster->devices[i] && !roster->devices[i]->in_use)
				device_free(roster->devices[i]);
		config_unref(roster->config);
		free(roster);
	}
	return NULL;
}

bool roster_keeps(const struct roster *roster, unsigned chip)
{
	return roster->devices[chip]->in_use;
}

bool roster_inherit(struct roster *roster, unsigned chip, const struct finding *finding)
{
	return device_add_active(roster->devices[chip], finding);
}

/* Whether the heir goes on driving a light's LEDs, so that they need not go dark in between. */
static bool light_survives(const struct light_config *light, const struct device *heir)
{
	const struct light_config *next =
		heir ? map_get(&heir->config->lights_by_name, light->name) : NULL;

	if (!next || next->chip != heir->chip.config ||
	    next->canvas.n_outputs != light->canvas.n_outputs)
		return false;
	if (light->chip->driver->pixels)
		return heir->chip.config->n_levels >= light->chip->n_levels;

	for (size_t i = 0; i < light->canvas.n_outputs; i++)
		if (strcmp(next->outputs[i].name, light->outputs[i].name) != 0)
			return false;
	return true;
}

void retire(struct device *device, bool switch_off)
{
	const struct chip_config *chip = device->chip.config;

	device->retiring = true;
	device->switch_off = switch_off;
	device->leader = NULL;
	for (size_t i = 0; switch_off && i < chip->n_lights; i++)
		if (!light_survives(chip->lights[i], device->heir))
			post_program(device, i, &(struct program){ 0 });
	post(device);
}

void output_adopt(struct output *output, struct roster *roster)
{
	struct roster *old = output->roster;

	for (size_t i = 0; old && i < old->config->n_chips; i++) {
		struct device *device = old->devices[i];
		struct device *next = find_device(roster, device->chip.config->name);

		if (next == device)
			continue;
		if (next && same_silicon(device->chip.config, next->chip.config))
			device->heir = next;
		retire(device, true);
	}

	for (size_t i = 0; i < roster->config->n_chips; i++) {
		const struct chip_config *leader = roster->config->chips[i]->clock_from;
		struct device *device = roster->devices[i];
		struct device **link = &device->worker->devices;

		while (*link && *link != device)
			link = &(*link)->next;
		*link = device;
		device->in_use = true;
		device->leader = leader ? roster->devices[leader->index] : NULL;
		post(device);
	}

	output->roster = roster;
	roster_free(old);
}
