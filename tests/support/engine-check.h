/*
 * Property tests for any chip with an engine: random effects, and what its model then emits beside
 * what the software renderer would show. Lights must be linear, and FaultPoll must be off.
 */
#pragma once

#include "rig.h"

#define RANDOM_EFFECT_SIZE 512

struct engine_check {
	/* Times that the chip is good at, ending with 0. Most steps take one, or a sum of them. */
	const unsigned *times_ms;
	/* Optional: makes the effects instead of random_effect(). */
	void (*make_effect)(uint64_t *seed, char ret[static RANDOM_EFFECT_SIZE]);
	/* How far an output may be from the renderer's level, as a share of its full current. */
	double level_margin;
	/*
	 * How far an edge may be from where it is expected. 0 if all times are multiples of 10 ms.
	 */
	usec_t time_margin_usec;
	/*
	 * The rows that share the time, each of which gets that part of the mean current. 0 is 1.
	 */
	unsigned scans;
	/* Some random requests go to all lights, so that several engines start together. */
	bool plays_on_all;
	/* A bit for each enum channel that has no LED, as on a light with own_colors. */
	unsigned absent_channels;
	/* How long a light may be too dark after a change, if its engine cannot help that. */
	usec_t dip_usec;
};

/* A shape or a list of steps, which loops, repeats or holds. */
void random_effect(uint64_t *seed, const unsigned *times_ms, char ret[static RANDOM_EFFECT_SIZE]);

/*
 * Plays an effect on a light, or a group on one chip, at full brightness. If it goes to an engine,
 * this checks that every step is within the tolerance, that all outputs keep the period that the
 * driver gave, and that a finite effect is exact and ends well. Returns whether it did.
 */
bool engine_check_effect(struct rig *rig, const struct engine_check *check, const char *target,
			 const char *effect);
/* The same for n random effects. Returns how many ran on an engine. */
unsigned engine_check_effects(struct rig *rig, const struct engine_check *check, const char *target,
			      uint64_t seed, unsigned n);

/*
 * Makes n random requests and changes of brightness on the lights of a board's only chip, which
 * need a Tolerance of 0%. After every transfer and between requests, each light must be where its
 * own effect has got to, and the one that is changing between its old levels and its new. Returns
 * how many of the requests came while another light was on an engine.
 */
unsigned engine_check_requests(struct rig *rig, const struct engine_check *check, const char *chip,
			       uint64_t seed, unsigned n);
