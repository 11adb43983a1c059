/* What the daemon knows of its lights, chips and patterns. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "bus.h"

void snapshot_clear(struct snapshot *snapshot)
{
	map_clear(&snapshot->lights);
	map_clear(&snapshot->chips);
	map_clear(&snapshot->chosen);
	value_free(snapshot->manager_reply);
	value_free(snapshot->objects_reply);
	*snapshot = (struct snapshot){ 0 };
}

static int put_object(struct map *map, const struct value *properties)
{
	return properties ? map_put(map, string_of(properties, "Name"), (void *)properties) : 0;
}

/* Objects come in no order, so the manager's list of names gives it. */
static int index_objects(struct snapshot *snapshot, const char *interface, const char *list,
			 struct map *map)
{
	struct map unordered = { 0 };
	int r = 0;

	LIST_EACH(object, value_at(snapshot->objects_reply, 0))
		if (r == 0)
			r = put_object(&unordered, value_get(object, interface));
	LIST_EACH(name, value_get(snapshot->manager, list))
		if (r == 0)
			r = put_object(map, map_get(&unordered, value_string(name)));
	map_clear(&unordered);
	return r;
}

enum status snapshot_take(struct cli *cli, struct snapshot *snapshot, const char *target)
{
	enum status status = get_manager(cli, &snapshot->manager_reply);

	if (!status)
		status = call(cli, OBJECT_MANAGER, "GetManagedObjects", &snapshot->objects_reply,
			      "");
	if (status)
		return status;

	snapshot->manager = value_at(snapshot->manager_reply, 0);
	if (index_objects(snapshot, LEDCTL_LIGHT_INTERFACE, "Lights", &snapshot->lights) < 0 ||
	    index_objects(snapshot, LEDCTL_CHIP_INTERFACE, "Chips", &snapshot->chips) < 0)
		return out_of_memory();
	return target ? snapshot_choose(cli, snapshot, target) : STATUS_OK;
}

static enum status no_such_target(const struct snapshot *snapshot, const char *name, bool groups)
{
	struct guess guess = { .word = name };
	const char *hint;

	MAP_EACH(entry, &snapshot->lights)
		guess_offer(&guess, entry->key);
	if (groups) {
		LIST_EACH(group, value_get(snapshot->manager, "Groups"))
			guess_offer(&guess, value_string(group));
		guess_offer(&guess, "all");
	}

	hint = guess_hint(&guess);
	return fail(STATUS_NOT_FOUND, "there is no light%s '%s'%s", groups ? " or group" : "", name,
		    *hint ? hint : "; 'ledcli status' lists them");
}

enum status snapshot_choose(struct cli *cli, struct snapshot *snapshot, const char *target)
{
	const struct value *light = map_get(&snapshot->lights, target);
	const struct value *names = value_get(snapshot->manager, "Lights");
	AUTO_VALUE *group = NULL;

	if (light)
		return put_object(&snapshot->chosen, light) < 0 ? out_of_memory() : STATUS_OK;

	if (value_find(value_get(snapshot->manager, "Groups"), target)) {
		enum status status = call(cli, MANAGER, "GetGroup", &group, "s", target);

		if (status)
			return status;
		names = value_at(group, 0);
	} else if (!same_word(target, "all")) {
		return cli->probing ? STATUS_NOT_FOUND : no_such_target(snapshot, target, true);
	}

	LIST_EACH(name, names)
		if (put_object(&snapshot->chosen, map_get(&snapshot->lights, value_string(name))) <
		    0)
			return out_of_memory();
	return STATUS_OK;
}

enum status light_size(struct cli *cli, const char *name, unsigned *ret_width, unsigned *ret_height)
{
	AUTO_SNAPSHOT snapshot = { 0 };
	enum status status = snapshot_take(cli, &snapshot, NULL);
	const struct value *light = map_get(&snapshot.lights, name);

	if (status)
		return status;
	if (same_word(name, "all") || value_find(value_get(snapshot.manager, "Groups"), name))
		return fail(STATUS_INVALID, "'%s' is a group; a picture goes to one light", name);
	if (!light)
		return no_such_target(&snapshot, name, false);

	*ret_width = (unsigned)MAX(number_of(light, "Width"), 1);
	*ret_height = (unsigned)MAX(number_of(light, "Height"), 1);
	return STATUS_OK;
}

/*
 * Flush gives a line to each chip that it could not reach, also one whose bus has only just stuck.
 */
static void warn_if_offline(const struct value *chip, const char *lines)
{
	char start[NAME_MAX_LENGTH + 32];
	const char *line;

	snprintf(start, sizeof(start), "chip '%s' is offline", string_of(chip, "Name"));
	line = strstr(lines, start);
	if (!line && number_of(chip, "Online"))
		return;

	line = line ? line : start;
	complain("warning: %.*s", (int)strcspn(line, "\n"), line);
	complain("the change is kept, and will show when the chip is back");
}

static void warn_of_offline_chips(struct cli *cli, const char *target, const char *scene,
				  const char *lines)
{
	AUTO_SNAPSHOT snapshot = { 0 };
	AUTO_VALUE *definition = NULL;

	if (snapshot_take(cli, &snapshot, target) ||
	    (!target && call(cli, MANAGER, "GetScene", &definition, "s", scene)))
		return;
	LIST_EACH(play, value_at(definition, 0))
		snapshot_choose(cli, &snapshot, string_at(play, 0));

	MAP_EACH(light, &snapshot.chosen) {
		/* Taken out of the map, so that each chip is named once. */
		const struct value *chip =
			map_remove(&snapshot.chips, string_of(light->value, "Chip"));

		if (chip)
			warn_if_offline(chip, lines);
	}
}

void settle(struct cli *cli, const char *target, const char *scene)
{
	CLEANUP(sd_bus_error_free) sd_bus_error error = SD_BUS_ERROR_NULL;

	if (sd_bus_call_method(cli->bus, LEDCTL_SERVICE, LEDCTL_PATH, MANAGER, "Flush", &error,
			       NULL, "") >= 0)
		return;

	if (sd_bus_error_has_name(&error, LEDCTL_ERROR_OFFLINE)) {
		cli->probing = true;
		warn_of_offline_chips(cli, target, scene, error.message ? error.message : "");
		cli->probing = false;
	} else {
		complain("warning: the change was accepted, but may not show yet (%s)",
			 error.message ? error.message : error.name);
	}
}

/* The daemon's patterns, each fetched when it is first wanted. */
struct library {
	struct cli *cli;
	const struct value *names;
	struct map replies;
};

static const char *library_find(void *userdata, const char *word)
{
	struct library *library = userdata;
	const struct value *name = value_find(library->names, word);
	struct value *reply = map_get(&library->replies, word);

	if (name && !reply && !call(library->cli, MANAGER, "GetPattern", &reply, "s", word) &&
	    map_put(&library->replies, name->string, reply) < 0)
		reply = value_free(reply);
	return reply ? string_at(reply, 0) : NULL;
}

static const char *library_name_at(void *userdata, size_t index)
{
	const struct library *library = userdata;
	const struct value *name = value_at(library->names, index);

	return name ? value_string(name) : NULL;
}

int parse_effect(struct cli *cli, const char *text, struct effect **ret, struct error *error)
{
	struct library library = { .cli = cli };
	const struct patterns patterns = { library_find, library_name_at, &library };
	AUTO_VALUE *manager = NULL;
	int r = effect_parse(text, NULL, ret, error);

	if (r != -ENOENT)
		return r;

	cli->probing = true;
	if (!get_manager(cli, &manager)) {
		library.names = value_get(value_at(manager, 0), "Patterns");
		r = effect_parse(text, &patterns, ret, error);
	}
	cli->probing = false;

	MAP_EACH(entry, &library.replies)
		value_free(entry->value);
	map_clear(&library.replies);
	return r;
}
