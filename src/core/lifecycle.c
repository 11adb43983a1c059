/* Starting, reloading and stopping. A start is a reload from no configuration. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "private.h"

/* All that a configuration needs of memory, so that nothing fails once the change has begun. */
struct provisions {
	struct roster *roster;
	struct health **chips;
	struct lamp **lamps; /* by light, for those that are new */
	struct member *members;
	struct engine_job *jobs;
	usec_t *periods;
};

static struct health *find_health(const struct core *core, const struct config *old,
				  const char *name)
{
	const struct chip_config *chip = old ? map_get(&old->chips_by_name, name) : NULL;

	return chip ? core->chips[chip->index] : NULL;
}

static bool provide(struct core *core, struct config *config, struct provisions *new)
{
	const struct config *old = core->stage.config;

	new->roster = roster_new(core->output, config);
	new->chips = calloc(config->n_chips + 1, sizeof(*new->chips));
	new->lamps = calloc(config->n_lights + 1, sizeof(*new->lamps));
	new->members = calloc(config->n_lights + 1, sizeof(*new->members));
	new->jobs = calloc(config->n_lights + 1, sizeof(*new->jobs));
	new->periods = calloc(config->n_lights + 1, sizeof(*new->periods));
	if (!new->roster || !new->chips || !new->lamps || !new->members || !new->jobs ||
	    !new->periods)
		return false;

	for (size_t i = 0; i < config->n_chips; i++) {
		if (find_health(core, old, config->chips[i]->name))
			continue;
		new->chips[i] = calloc(1, sizeof(struct health));
		if (!new->chips[i])
			return false;
	}
	for (size_t i = 0; i < config->n_lights; i++) {
		if (old && map_get(&old->lights_by_name, config->lights[i]->name))
			continue;
		new->lamps[i] = calloc(1, sizeof(struct lamp));
		if (!new->lamps[i])
			return false;
	}
	return true;
}

static void drop_provisions(struct provisions *new, const struct config *config)
{
	for (size_t i = 0; new->chips &&i < config->n_chips; i++)
		free(new->chips[i]);
	for (size_t i = 0; new->lamps &&i < config->n_lights; i++)
		free(new->lamps[i]);
	roster_free(new->roster);
	free(new->chips);
	free(new->lamps);
	free(new->members);
	free(new->jobs);
	free(new->periods);
}

static void move_health(struct core *core, const struct config *old, struct provisions *new)
{
	const struct config *config = core->stage.config;

	for (unsigned i = 0; i < config->n_chips; i++) {
		struct health *kept = find_health(core, old, config->chips[i]->name);
		struct health *health = kept ? kept : new->chips[i];

		new->chips[i] = health;
		snprintf(health->name, sizeof(health->name), "%s", config->chips[i]->name);
		if (!roster_keeps(new->roster, i))
			health_reset(core, health);
	}

	for (size_t i = 0; old && i < old->n_chips; i++) {
		if (map_get(&config->chips_by_name, old->chips[i]->name))
			continue;
		health_reset(core, core->chips[i]);
		health_forget(core->chips[i], true);
		free(core->chips[i]);
	}
}

static void fit_lamps(struct core *core, struct lamp **lamps)
{
	for (size_t i = 0; i < core->stage.config->n_lights; i++) {
		struct light *light = core->stage.lights[i];

		if (lamps[i]) {
			light->lamp = lamps[i];
			*light->lamp = (struct lamp){ core, light, .timer = { lamp_due },
						      .chance_usec = USEC_NEVER };
		}
		snprintf(light->lamp->name, sizeof(light->lamp->name), "%s", light->config->name);
	}
	free(lamps);
}

static void free_arrays(struct core *core)
{
	free(core->chips);
	free(core->members);
	free(core->jobs);
	free(core->periods);
}

/* Leaves nothing half done that speaks of the present lights and chips. */
static void wind_up(struct core *core)
{
	core_cancel_self_test(core);
	core_collect(core);
	core_sync(core);
}

int core_reload(struct core *core, struct config *config)
{
	struct config *old = core->stage.config;
	struct provisions new = { 0 };
	bool first = !old;

	if (old) {
		wind_up(core);
		config_ref(old);
	}
	if (!provide(core, config, &new) || stage_configure(&core->stage, config) < 0) {
		drop_provisions(&new, config);
		config_unref(old);
		return -ENOMEM;
	}

	move_health(core, old, &new);
	config_unref(old);
	free_arrays(core);
	core->chips = new.chips;
	core->members = new.members;
	core->jobs = new.jobs;
	core->periods = new.periods;
	fit_lamps(core, new.lamps);

	/* Until the chips have been heard, it is not known whether the fault scene should run. */
	core->first_mark = UINT64_MAX;
	core->engines_freed = true;
	core_update(core, new.roster, first);
	core->first_mark = output_mark(core->output);
	return 0;
}

static void request_ended(void *userdata, const struct request *request, const char *reason)
{
	const struct core *core = userdata;

	if (core->hooks.ended)
		core->hooks.ended(core->hooks.userdata, request, reason);
}

static void light_removed(void *userdata, struct light *light)
{
	struct core *core = userdata;
	struct lamp *lamp = light->lamp;

	/* At a stop, engines run on. */
	if (core->output)
		lamp_leave_engine(lamp);
	timer_set(&core->timers, &lamp->timer, USEC_NEVER);
	look_unref(lamp->program.look);
	free(lamp);
}

static struct store *open_store(struct core *core, const char *directory, enum store_kind kind)
{
	struct error trouble;
	struct store *store = store_open(directory, kind, &trouble);

	if (trouble.message[0])
		health_trouble(core, TROUBLE_STORAGE, trouble.message);
	return store;
}

struct core *core_new(const struct core_setup *setup, struct config *config)
{
	struct core *core = calloc(1, sizeof(*core));

	if (!core)
		return NULL;

	core->hooks = setup->hooks;
	core->stage = (struct stage){
		.clock = setup->clock,
		.timers = &core->timers,
		.hooks = { request_ended, lamp_showing, light_removed, health_trouble, core },
	};
	core->stage.lasting = open_store(core, setup->state_directory, STORE_LASTING);
	core->stage.runtime = open_store(core, setup->runtime_directory, STORE_RUNTIME);
	core->output = output_new(setup->board, setup->clock);

	if (!core->stage.lasting || !core->stage.runtime || !core->output ||
	    core_reload(core, config) < 0) {
		core_free(core);
		return NULL;
	}
	return core;
}

bool core_free(struct core *core)
{
	const struct config *config = core->stage.config;
	bool go_dark = config && config->off_on_stop;

	if (config)
		wind_up(core);
	for (size_t i = 0; go_dark && i < config->n_lights; i++)
		lamp_leave_engine(core->stage.lights[i]->lamp);
	if (!output_free(core->output, go_dark))
		return false;
	core->output = NULL;

	for (size_t i = 0; config && i < config->n_chips; i++) {
		health_forget(core->chips[i], true);
		free(core->chips[i]);
	}
	health_forget(&core->own, true);
	stage_clear_all(&core->stage);
	store_free(core->stage.lasting);
	store_free(core->stage.runtime);
	free_arrays(core);
	free(core);
	return true;
}
