/*
 * The workers that own the buses. The main thread leaves each light's newest program in a mailbox
 * and collects news; it never waits for a device. All of these are for the main thread.
 */
#pragma once

#include "chip.h"

/* How late an engine may start and still count as on time. */
#define ENGINE_SLACK_USEC (20 * USEC_PER_MSEC)
/* How long a stop waits for a bus. */
#define STOP_TIMEOUT_USEC (2 * USEC_PER_SEC)

/* What a light is to show. */
struct program {
	struct look *look; /* NULL for dark */
	int64_t start_usec;
	float gain;
	uint64_t engine; /* 0 for none; a new number starts the engine anew */
	bool running; /* that engine is known to have been started, perhaps by an earlier process */
	unsigned cohort;
};

static inline usec_t program_elapsed(const struct program *program, usec_t now)
{
	return (usec_t)MAX((int64_t)now - program->start_usec, 0);
}

static inline bool program_moves(const struct program *program, usec_t now)
{
	return program->look && program_elapsed(program, now) < look_settles(program->look);
}

static inline struct engine_job program_job(const struct program *program,
					    const struct light_config *light)
{
	return (struct engine_job){ light, look_timeline(program->look), program->gain,
				    program->cohort };
}

enum engine_news {
	ENGINE_STARTED,
	ENGINE_LOST,	/* it has stopped, or missed its start */
	ENGINE_REFUSED, /* the device cannot run it after all */
};

struct engine_report {
	uint64_t engine; /* 0 if there is no news */
	enum engine_news news;
	usec_t started_usec;
};

/* Chips and lights are by their index in the configuration. */
struct output_listener {
	void (*online)(void *userdata, unsigned chip, bool online);
	void (*fault)(void *userdata, unsigned chip, const struct finding *finding, bool active);
	void (*engine)(void *userdata, unsigned light, const struct engine_report *report);
	void *userdata;
};

bool same_finding(const struct finding *a, const struct finding *b);

enum order {
	ORDER_POLL = 1 << 0,
	ORDER_CLEAR_FAULTS = 1 << 1,
	ORDER_SET_UP = 1 << 2,
};

struct output;

struct output *output_new(struct board *board, struct clock *clock);
/* Returns false, with output still in use, if a bus is stuck past STOP_TIMEOUT_USEC. */
bool output_free(struct output *output, bool go_dark);

/* A configuration's devices, made ready so that taking them into use cannot fail. */
struct roster;

struct roster *roster_new(struct output *output, struct config *config);
struct roster *roster_free(struct roster *roster);
/* Whether a chip goes on as it is, with its faults. Otherwise it is opened anew. */
bool roster_keeps(const struct roster *roster, unsigned chip);

/*
 * Tells a chip that is opened anew of an active fault, for it to clear. Fails for want of memory.
 */
bool roster_inherit(struct roster *roster, unsigned chip, const struct finding *finding);

/* What is sent between these two reaches the workers at once. */
void output_begin(struct output *output);
void output_commit(struct output *output);
/* Takes roster over. Every light's program has to follow before the commit. */
void output_adopt(struct output *output, struct roster *roster);
void output_show(struct output *output, const struct light_config *light,
		 const struct program *program);
void output_order(struct output *output, unsigned chip, unsigned orders);

/* Readable when there is news. */
int output_fd(const struct output *output);
void output_collect(struct output *output, const struct output_listener *listener);

/* A mark for all that has been committed so far. */
uint64_t output_mark(const struct output *output);
/* Whether a chip's worker has dealt with all up to mark. If not, there will be news when it has. */
bool output_reached(struct output *output, unsigned chip, uint64_t mark);

/* Whether a chip's last poll could test no LED. */
bool output_is_blind(struct output *output, unsigned chip);
/* A bit for each of a light's outputs that its LED, once opened, turned out not to have. */
unsigned output_missing(struct output *output, const struct light_config *light);

/* A chip's traffic, and how its bus's worker has woken. */
struct statistics {
	struct traffic traffic;
	uint64_t wakeups;
	usec_t lateness_usec; /* the worst, after a deadline */
};

struct statistics output_statistics(struct output *output, unsigned chip);

/* Waits, in real time, until no worker has anything to do now. Returns false after timeout. */
bool output_settle(struct output *output, usec_t timeout);
/* The next deadline of any worker, once they have settled. For driving a manual clock. */
usec_t output_deadline(struct output *output);
