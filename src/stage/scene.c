/* Running scenes: by a call, after another, on a schedule or for a fault. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "private.h"

/* A scene hands over no sooner than this after its start, so that no loop can spin. */
#define MIN_LINK_USEC (20 * USEC_PER_MSEC)
/* After a suspend or a reboot, a chain catches up by this many scenes, then goes on from now. */
#define MAX_LATE_LINKS 64

void change_end_chain(struct change *change, const char *name)
{
	MAP_EACH(entry, &change->stage->runs) {
		struct run *run = entry->value;

		if (same_word(run->name, name) || same_word(run->first, name))
			change_end_run(change, run);
	}
}

/* The scene's own keys, under whichever options were given. */
static struct options merge_options(const struct scene_config *config, const struct options *given)
{
	struct options options = *given;

	if (!(given->given & OPTION_PRIORITY))
		options.priority = config->priority;
	if (!(given->given & OPTION_DURATION))
		options.duration_usec = config->duration_usec;
	if (!(given->given & OPTION_STAGGER))
		options.stagger_usec = MIN(config->stagger_usec, MAX_TIME_USEC);
	if (!(given->given & OPTION_SYNC))
		options.sync = config->sync;
	return options;
}

/* With a duration, until that has passed for its last light; else until its last request ends. */
static usec_t duration_of_run(const struct change *change, usec_t duration)
{
	usec_t longest = change->added ? 0 : duration;

	for (const struct request *request = change->added; request;
	     request = request->next_changed) {
		usec_t own = duration == USEC_NEVER ? effect_duration(request->effect) : duration;

		longest = MAX(longest, usec_add(request->delay_usec, own));
	}
	return longest;
}

static int add_plays(struct change *change, const struct scene_config *config,
		     const struct options *options, int64_t start, struct error *error)
{
	int r = 0;

	for (size_t i = 0; i < config->n_plays && r == 0; i++) {
		struct effect *effect = NULL;

		r = stage_parse(change->stage, config->plays[i].effect, &effect, error);
		if (r == 0)
			r = change_add_play(change, config->plays[i].target, effect, options, start,
					    error);
		effect_unref(effect);
	}
	return r;
}

/* A scene's place in its chain. */
struct link {
	const char *first;
	int64_t start_usec;
	unsigned late_links;
};

static struct link first_link(const struct scene *scene)
{
	return (struct link){ scene->config->name, (int64_t)clock_now(scene->stage->clock) };
}

/* Adds the start of a scene to a change, and applies or drops it. */
static int start(struct change *change, const struct scene_config *config, struct link link,
		 const struct options *given, struct error *error)
{
	struct options options = merge_options(config, given);
	struct run *run = run_new(change->stage, config->name, link.first, &options);
	int r;

	change_end_chain(change, config->name);
	change->started = run;
	if (run)
		run->serial = ++change->stage->last_serial;
	r = run ? add_plays(change, config, &options, link.start_usec, error) : -ENOMEM;
	if (r < 0) {
		change_drop(change);
		error_prefix(error, "scene '%s'", config->name);
		return r;
	}

	run->dim = config->dim;
	run->start_usec = link.start_usec;
	run->late_links = link.late_links;
	run->duration_usec = duration_of_run(change, options.duration_usec);
	if (config->then)
		run->duration_usec = MAX(run->duration_usec, MIN_LINK_USEC);
	change_settle_clocks(change);
	return change_apply(change, error);
}

int stage_start_scene(struct stage *stage, const char *name, const struct options *options,
		      struct error *error)
{
	const struct scene *scene = find_named(&stage->scenes, "scene", name, error);
	int r;

	if (!scene)
		return -ENOENT;
	if (options->given & OPTION_TAG)
		return error_set(error, -EINVAL,
				 "a scene takes no 'tag'; it is stopped by its name");
	r = options_check(options, error);
	if (r < 0)
		return r;

	return start(&(struct change){ .stage = stage }, scene->config, first_link(scene), options,
		     error);
}

int stage_stop_scene(struct stage *stage, const char *name, struct error *error)
{
	struct change change = { .stage = stage };

	if (!find_named(&stage->scenes, "scene", name, error))
		return -ENOENT;

	change_end_chain(&change, name);
	return change_apply(&change, error);
}

/* Starts the scene that follows run, in the change that ends run. */
static int hand_over(struct run *run, const char *name, usec_t now, struct error *error)
{
	struct stage *stage = run->stage;
	const struct scene *next = find_named(&stage->scenes, "scene", name, error);
	struct change change = { .stage = stage, .unasked = true };
	struct link link = { run->first, run->start_usec + (int64_t)run->duration_usec };
	const struct run *running = map_get(&stage->runs, name);
	struct options options;

	if (!next)
		return -ENOENT;

	if ((int64_t)now - link.start_usec > (int64_t)MIN_LINK_USEC)
		link.late_links = run->late_links + 1;
	if (link.late_links > MAX_LATE_LINKS)
		link.start_usec = (int64_t)now;

	/* One that its schedule or a fault is running begins anew, but must outlive this chain. */
	if (next->spell && running && running != run) {
		options_init(&options, NULL);
		link.first = next->config->name;
	} else {
		options_init(&options, run->sender);
		options.bound = run->bound;
		options.persist = run->persist;
	}
	change_end_run(&change, run);
	return start(&change, next->config, link, &options, error);
}

void run_expire(struct timer *timer, usec_t now)
{
	struct run *run = CONTAINER_OF(timer, struct run, timer);
	struct change change = { .stage = run->stage, .unasked = true };
	const struct scene *scene = map_get(&run->stage->scenes, run->name);
	struct error error = { "out of memory" };

	if (scene && scene->config->then) {
		if (hand_over(run, scene->config->then, now, &error) == 0)
			return;
		error_prefix(&error, "cannot go on from scene '%s'", run->name);
		stage_trouble(run->stage, TROUBLE_DEFINITION, &error);
	}

	change_end_run(&change, run);
	change_apply(&change, NULL);
}

static int hash_key(void *userdata, const char *key, const char *value)
{
	uint64_t *hash = userdata;

	*hash = hash_bytes(hash_bytes(*hash, key, strlen(key)), value, strlen(value) + 1);
	return 0;
}

/* Covers what the scene would show, so that one that has been edited starts a new spell. */
static uint64_t spell_of(const struct scene *scene, int64_t edge)
{
	const struct scene_config *config = scene->config;
	uint64_t hash = hash_bytes(HASH_START, &edge, sizeof(edge));

	scene_config_each(config, hash_key, &hash);
	for (size_t i = 0; i < config->n_plays; i++) {
		struct target target = { 0 };
		struct effect *effect = NULL;
		char *expanded = NULL;

		stage_find_target(scene->stage, config->plays[i].target, &target, NULL);
		for (size_t j = 0; j < target.n_lights; j++)
			hash_key(&hash, "light", target.lights[j]->name);

		if (stage_parse(scene->stage, config->plays[i].effect, &effect, NULL) == 0)
			expanded = effect_expand(effect);
		hash_key(&hash, "effect", expanded ? expanded : "");
		effect_unref(effect);
		free(expanded);
	}
	return hash >> 1 | 1;
}

static void enter_spell(struct scene *scene, uint64_t spell)
{
	const struct scene_config *config = scene->config;
	struct stage *stage = scene->stage;
	struct change change = { .stage = stage, .unasked = true };
	struct error error = { "out of memory" };
	struct options options;

	scene->spell = spell;
	save_spell(stage, config->name, spell);
	if (!spell) {
		change_end_chain(&change, config->name);
		change_apply(&change, NULL);
		return;
	}

	options_init(&options, NULL);
	if (start(&change, config, first_link(scene), &options, &error) < 0)
		stage_trouble(stage, TROUBLE_DEFINITION, &error);
}

void scene_check(struct scene *scene)
{
	struct stage *stage = scene->stage;
	const char *fault_scene = stage->config->fault_scene;
	bool for_faults = fault_scene && same_word(fault_scene, scene->config->name);
	usec_t calendar = clock_calendar(stage->clock);
	struct window window = schedule_window(&scene->config->schedule, calendar);
	uint64_t spell = 0;

	if (window.edge_calendar != USEC_NEVER)
		timer_set(stage->timers, &scene->edge,
			  clock_now(stage->clock) + (window.edge_calendar - calendar));

	if (window.open)
		spell = spell_of(scene, window.edge);
	else if (for_faults && !stage->faults_known)
		return;
	else if (for_faults && stage->faulted)
		spell = spell_of(scene, 0);

	if (spell != scene->spell)
		enter_spell(scene, spell);
}

void scene_edge(struct timer *timer, usec_t now)
{
	scene_check(CONTAINER_OF(timer, struct scene, edge));
}

void stage_check_schedules(struct stage *stage)
{
	MAP_EACH(entry, &stage->scenes)
		scene_check(entry->value);
}

void stage_set_faulted(struct stage *stage, bool faulted)
{
	const char *name = stage->config->fault_scene;
	struct scene *scene;

	if (stage->faults_known && stage->faulted == faulted)
		return;

	stage->faults_known = true;
	stage->faulted = faulted;
	scene = name ? map_get(&stage->scenes, name) : NULL;
	if (scene)
		scene_check(scene);
}
