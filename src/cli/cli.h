/* The command line and the commands of ledcli. docs/ledcli.md describes them. */
#pragma once

#include <systemd/sd-bus.h>

#include "terminal.h"

/* What functions here return. One that fails has already said why. */
enum status {
	STATUS_OK,
	STATUS_FAILED,
	STATUS_INVALID,
	STATUS_NOT_FOUND,
	STATUS_NO_DAEMON,
	STATUS_DENIED,
	STATUS_BAD_LED,
};

enum option {
	OPTION_PRIORITY,
	OPTION_TAG,
	OPTION_FOR,
	OPTION_STAGGER,
	OPTION_PERSIST,
	OPTION_NO_SYNC,
	OPTION_THEN,
	OPTION_DIM,
	OPTION_ACTIVE,
	OPTION_DAYS,
	OPTION_ALL,
	OPTION_STRETCH,
	OPTION_OUTPUT,
	OPTION_PIXELS,
	/* Every command takes those from here on. */
	OPTION_SESSION,
	OPTION_JSON,
	OPTION_COLOR,
	OPTION_HELP,
	OPTION_VERSION,
	N_OPTIONS,
};

#define BIT(option) (1U << (option))
#define COMMON_OPTIONS (BIT(N_OPTIONS) - BIT(OPTION_SESSION))

struct option_syntax {
	const char *name;
	char letter;
	const char *argument; /* NULL for a switch */
	const char *key;      /* the daemon's name for it, if it is the daemon's */
	const char *summary;
};

extern const struct option_syntax options[N_OPTIONS];

struct cli {
	const struct command *command;
	const char *option[N_OPTIONS]; /* NULL if not given; "" for a switch */
	char **words;		       /* what is not an option; then, not the command's name */
	size_t n_words;
	char **program; /* what follows "--", or NULL */
	char *joined;

	sd_bus *bus;
	bool bound;   /* requests end with this process */
	bool probing; /* the daemon is optional: say nothing of failures, and do not start it */
};

struct command {
	const char *name, *verb; /* verb is NULL for a command of one word */
	/*
	 * In capitals; "[...]" may be left out, and "..." takes the rest. Completion reads this
	 * too.
	 */
	const char *arguments;
	unsigned options;
	enum status (*run)(struct cli *cli);
	const char *summary;
};

/* Ends with a NULL name. Of those with one name, the first is meant when no verb is given. */
extern const struct command commands[];

/* Sorts the arguments into options and words, in place. */
enum status arguments_parse(struct cli *cli, char **arguments);
/* Sets cli->command and takes its name from the words. */
enum status command_choose(struct cli *cli);
/* Checks the options and the number of words against the command. */
enum status command_check(struct cli *cli);
/* The option that an argument such as -p or --priority=9 names, or N_OPTIONS. */
enum option option_find(const char *argument);
/* The words from first on as one text, which cli owns. NULL if memory ran out. */
const char *words_join(struct cli *cli, size_t first);
/* Reads a word, or an option's value, that what names in the message. */
enum status parse_quantity(const char *what, const char *text, enum unit unit, double *ret);
/* The time that --for gives; *usec is left as it is without one. */
enum status parse_time_limit(const struct cli *cli, usec_t *usec);

#define fail(status, ...) (complain(__VA_ARGS__), (status))
#define out_of_memory() fail(STATUS_FAILED, "out of memory")

enum status run_help(struct cli *cli);
enum status run_complete(char **arguments);
enum status run_status(struct cli *cli);
enum status run_explain(struct cli *cli);
enum status run_set(struct cli *cli);
enum status run_play(struct cli *cli);
enum status run_clear(struct cli *cli);
enum status run_brightness(struct cli *cli);
enum status run_reload(struct cli *cli);
enum status run_hold(struct cli *cli);
enum status run_scene_list(struct cli *cli);
enum status run_scene_show(struct cli *cli);
enum status run_scene_start(struct cli *cli);
enum status run_scene_stop(struct cli *cli);
enum status run_scene_load(struct cli *cli);
enum status run_scene_remove(struct cli *cli);
enum status run_pattern_list(struct cli *cli);
enum status run_pattern_show(struct cli *cli);
enum status run_pattern_load(struct cli *cli);
enum status run_pattern_remove(struct cli *cli);
enum status run_faults_list(struct cli *cli);
enum status run_faults_clear(struct cli *cli);
enum status run_test(struct cli *cli);
enum status run_monitor(struct cli *cli);
enum status run_image(struct cli *cli);
enum status run_stream(struct cli *cli);
enum status run_preview(struct cli *cli);
enum status run_watch(struct cli *cli);
enum status run_simulate_inject(struct cli *cli);
enum status run_simulate_remove(struct cli *cli);
enum status run_simulate_current(struct cli *cli);
enum status run_simulate_violations(struct cli *cli);
enum status run_simulate_advance(struct cli *cli);
