/* Packs one output's steps into units. */
#include <string.h>

#include "drive.h"
#include "score.h"

/* How much faster than the host a chip's oscillator is allowed to run: one part in this many. */
#define OSCILLATOR_MARGIN 8

/* A slope or a pause of one time code. */
struct piece {
	uint8_t from, to, code;
};

struct pieces {
	struct piece at[SCORE_MAX_PIECES];
	size_t n;
};

static bool append(struct pieces *pieces, uint8_t from, uint8_t to, uint8_t code)
{
	if (pieces->n == ARRAY_SIZE(pieces->at))
		return false;

	pieces->at[pieces->n++] = (struct piece){ from, to, code };
	return true;
}

static bool append_step(struct pieces *pieces, const struct time_scale *scale,
			const struct split *split, uint8_t from, uint8_t to)
{
	uint32_t done_ms = 0;
	uint8_t level = from;

	for (unsigned i = 0; i < (unsigned)split->n_longest + split->n_codes; i++) {
		uint8_t code =
			i < split->n_longest ? LONGEST_CODE : split->codes[i - split->n_longest];
		uint8_t before = level;

		done_ms += scale->ms[code];
		level = (uint8_t)((from * (split->ms - done_ms) + to * done_ms + split->ms / 2) /
				  split->ms);
		if (!append(pieces, before, level, code))
			return false;
	}
	return true;
}

static bool append_pass(struct pieces *pieces, const struct score *score,
			const struct timeline *timeline, unsigned output)
{
	for (size_t i = 0; i < score->n_steps; i++) {
		const struct segment *segment = &timeline->segments[score->steps[i].segment];
		const struct step_length *length = &score->lengths[score->steps[i].length];

		if (!append_step(pieces, score->scale, &length->splits[length->chosen],
				 drive_pwm(segment->from[output]), drive_pwm(segment->to[output])))
			return false;
	}
	return true;
}

/*
 * An output may go dark when its pattern ends. One that ends lit therefore holds its level until
 * the host, whose clock may be the slower, has taken it back.
 */
static bool append_guard(struct pieces *pieces, const struct score *score, unsigned passes,
			 uint8_t level)
{
	usec_t longest = score->scale->ms[LONGEST_CODE] * USEC_PER_MSEC;
	usec_t n = DIV_ROUND_UP(score_period(score) * passes / OSCILLATOR_MARGIN, longest);

	while (n--)
		if (!append(pieces, level, level, LONGEST_CODE))
			return false;
	return true;
}

static bool is_flat(const struct piece *piece)
{
	return piece->from == piece->to;
}

static bool is_still(const struct score *score, const struct timeline *timeline, unsigned output)
{
	uint8_t level = drive_pwm(timeline->segments[0].from[output]);

	for (size_t i = 0; i < score->n_steps; i++) {
		const struct segment *segment = &timeline->segments[score->steps[i].segment];

		if (drive_pwm(segment->from[output]) != level ||
		    drive_pwm(segment->to[output]) != level)
			return false;
	}
	return true;
}

/* Adds a slope, which also sets the levels of those still unused. False if all four are taken. */
static bool add_slope(struct unit_program *unit, unsigned *n_slopes, uint8_t to, uint8_t code)
{
	if (*n_slopes == UNIT_SLOPES)
		return false;

	unit->times[(*n_slopes)++] = code;
	memset(unit->pwm + *n_slopes, to, UNIT_SLOPES + 1 - *n_slopes);
	return true;
}

/* A jump inside a unit takes a slope of time 0. Between units and between plays it is free. */
static bool add_jump(struct unit_program *unit, unsigned *n_slopes, uint8_t to)
{
	return unit->pwm[UNIT_SLOPES] == to || add_slope(unit, n_slopes, to, 0);
}

/* One shape of unit to try at the start of the pieces that are left. */
struct attempt {
	const struct piece *pieces;
	size_t n_pieces;
	bool pause_before;
	size_t n_body; /* pieces in its slopes */
	unsigned max_plays;
	bool pause_anywhere, pause_at_end; /* where a pause after it is possible */
};

/* Returns how many pieces the unit covers, or 0 if there is no such unit. */
static size_t build_unit(const struct attempt *attempt, struct unit_program *unit)
{
	const struct piece *pieces = attempt->pieces, *body = pieces + attempt->pause_before;
	size_t n = attempt->pause_before + attempt->n_body;
	unsigned n_slopes = 0;

	if (n > attempt->n_pieces || (attempt->pause_before && !is_flat(pieces)))
		return 0;

	*unit = (struct unit_program){ .plays = 1 };
	memset(unit->pwm, pieces->from, sizeof(unit->pwm));
	if (attempt->pause_before)
		unit->pause_before = pieces->code;
	for (size_t i = 0; i < attempt->n_body; i++)
		if (!add_jump(unit, &n_slopes, body[i].from) ||
		    !add_slope(unit, &n_slopes, body[i].to, body[i].code))
			return 0;

	/* A jump from or to a pause is not repeated: it would touch the pause's level each time. */
	while (body->from == pieces->from && unit->plays < attempt->max_plays &&
	       n + attempt->n_body <= attempt->n_pieces &&
	       memcmp(body, pieces + n, attempt->n_body * sizeof(*body)) == 0) {
		unit->plays++;
		n += attempt->n_body;
	}

	if (n == attempt->n_pieces || !is_flat(&pieces[n]) ||
	    !(attempt->pause_anywhere || (attempt->pause_at_end && n + 1 == attempt->n_pieces)) ||
	    (unit->plays > 1 && pieces[n].from != unit->pwm[UNIT_SLOPES]) ||
	    !add_jump(unit, &n_slopes, pieces[n].from))
		return n;

	unit->pause_after = pieces[n].code;
	return n + 1;
}

/* The unit that covers the most pieces; of equals, the first, which has the simplest shape. */
static size_t best_unit(struct attempt attempt, bool may_pause_before, struct unit_program *ret)
{
	size_t best = 0;

	for (unsigned pause = 0; pause <= (unsigned)may_pause_before; pause++) {
		attempt.pause_before = pause;
		for (attempt.n_body = UNIT_SLOPES; attempt.n_body; attempt.n_body--) {
			struct unit_program unit;
			size_t n = build_unit(&attempt, &unit);

			if (n > best) {
				best = n;
				*ret = unit;
			}
		}
	}
	return best;
}

static bool pack(struct track *track, const struct pieces *pieces,
		 const struct engine_limits *limits)
{
	size_t done = 0;

	for (track->n_units = 0; done < pieces->n; track->n_units++) {
		struct attempt attempt = {
			.pieces = pieces->at + done,
			.n_pieces = pieces->n - done,
			.max_plays = limits->unit_plays,
			.pause_anywhere = limits->unit_pauses,
			.pause_at_end = track->plays == 1,
		};

		if (track->n_units == limits->units)
			return false;
		done += best_unit(attempt, limits->unit_pauses || (track->plays == 1 && !done),
				  &track->units[track->n_units]);
	}
	return true;
}

/* Writes out so many passes, and packs them with a guard at their last level, if that is lit. */
static bool pack_passes(struct track *track, const struct score *score,
			const struct timeline *timeline, unsigned output, unsigned passes,
			const struct engine_limits *limits)
{
	struct pieces pieces = { .n = 0 };
	uint8_t last = drive_pwm(timeline->segments[timeline->n_segments - 1].to[output]);

	for (unsigned i = 0; i < passes; i++)
		if (!append_pass(&pieces, score, timeline, output))
			return false;
	if (track->plays && last &&
	    (track->plays > 1 || !append_guard(&pieces, score, passes, last)))
		return false;
	return pack(track, &pieces, limits);
}

bool track_pack(struct track *track, const struct score *score, const struct timeline *timeline,
		unsigned output, const struct engine_limits *limits)
{
	*track = (struct track){ .n_units = 0 };
	if (is_still(score, timeline, output))
		return true;
	if (!timeline->passes)
		return pack_passes(track, score, timeline, output, 1, limits);

	/* The more passes the whole track's count takes, the fewer are left to the units. */
	for (track->plays = limits->track_plays; track->plays; track->plays--)
		if (timeline->passes % track->plays == 0 &&
		    pack_passes(track, score, timeline, output, timeline->passes / track->plays,
				limits))
			return true;
	return false;
}

void unit_encode(const struct unit_program *unit, uint8_t ret[static UNIT_SLOPES + 3])
{
	memcpy(ret, unit->pwm, sizeof(unit->pwm));
	ret[UNIT_SLOPES + 1] = (uint8_t)(unit->times[1] << 4 | unit->times[0]);
	ret[UNIT_SLOPES + 2] = (uint8_t)(unit->times[3] << 4 | unit->times[2]);
}
