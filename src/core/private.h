/* What the files of the core share. */
#pragma once

#include "core.h"

/* One light of a set that goes to engines together or not at all. */
struct member {
	struct lamp *lamp;
	struct engine_job job;
	usec_t period_usec; /* on the engine, once it fits */
};

enum verdict {
	VERDICT_FITS,
	VERDICT_BUSY,	/* it would fit, were the engines free */
	VERDICT_MISFIT, /* other times might fit */
	VERDICT_NEVER,
};

static inline struct lamp *lamp_of(const struct core *core, const struct light_config *light)
{
	return core->stage.lights[light->index]->lamp;
}

/* verdict.c */

/* Whether the first n of core->members can start now. */
enum verdict engines_judge(struct core *core, size_t n, struct error *why);

/* lamp.c */

void lamp_due(struct timer *timer, usec_t now);
/* Has core_sync() look at where a lamp runs. */
void lamp_touch(struct lamp *lamp);
void lamp_note(struct lamp *lamp, unsigned changes);
/* Takes the stage's word on what the lamp shows. */
void lamp_refresh(struct lamp *lamp);
void lamp_engine_news(void *userdata, unsigned light, uint64_t engine, enum engine_news news);
void lamp_showing(void *userdata, const struct light *light, float gain, uint16_t *levels);
/* Takes over an engine that an earlier process left running with the lamp's program. */
void lamp_adopt_engine(struct lamp *lamp);
void lamp_leave_engine(struct lamp *lamp);

/* place.c */

/* Decides where each touched lamp runs, and may touch more. */
void place_lamps(struct core *core, usec_t now);

/* core.c */

/* Brings the lamps up to date with the stage, and sends their programs after roster, if any. */
void core_update(struct core *core, struct roster *roster, bool adopt_engines);

/* fault.c */

void health_online(void *userdata, unsigned chip, bool online);
void health_fault(void *userdata, unsigned chip, const struct finding *finding, bool active);
void health_trouble(void *userdata, enum trouble trouble, const char *message);
/* For a chip that is opened anew, or removed. */
void health_reset(struct core *core, struct health *health);
void health_forget(struct health *health, bool active_too);

/* self-test.c */

void self_test_go_on(struct core *core);
