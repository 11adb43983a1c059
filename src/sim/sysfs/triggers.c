#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "triggers.h"

/* The pattern trigger moves a ramp on at this interval. */
#define RAMP_STEP_MS 50

static uint64_t timer_phase(const struct timer_trigger *timer, uint64_t ms)
{
	return (ms + (timer->starts_dark ? timer->on_ms : 0)) %
	       ((uint64_t)timer->on_ms + timer->off_ms);
}

bool timer_trigger_lit(const struct timer_trigger *timer, uint64_t ms)
{
	return timer_phase(timer, ms) < timer->on_ms;
}

uint64_t timer_trigger_next_flash(const struct timer_trigger *timer, uint64_t ms)
{
	return ms + timer->on_ms + timer->off_ms - timer_phase(timer, ms);
}

bool attribute_take_number(const char **text, uint32_t *ret)
{
	unsigned long long value;
	char *end;

	if (**text < '0' || **text > '9')
		return false;

	value = strtoull(*text, &end, 10);
	*ret = (uint32_t)value;
	*text = end + strspn(end, " \t\n");
	return value <= UINT32_MAX;
}

int pattern_trigger_parse(struct pattern_trigger *pattern, const char *text, uint32_t max_level)
{
	size_t n = 0;

	pattern->n_pairs = 0;
	for (text += strspn(text, " \t\n"); *text && n < PATTERN_MAX_PAIRS; n++)
		if (!attribute_take_number(&text, &pattern->pairs[n].level) ||
		    !attribute_take_number(&text, &pattern->pairs[n].ms) ||
		    pattern->pairs[n].level > max_level)
			return -EINVAL;
	if (n == 1)
		return -EINVAL;

	pattern->n_pairs = n;
	return 0;
}

struct pass {
	uint64_t ms;
	size_t next;	/* the pair that the next pass starts with */
	uint32_t level; /* at the time asked for, or the last one if that is past the end */
};

static uint32_t ramp_level(uint32_t from, uint32_t to, uint32_t ramp_ms, uint64_t ms)
{
	int64_t stepped = (int64_t)(MIN(ms, ramp_ms) / RAMP_STEP_MS * RAMP_STEP_MS);

	if (ramp_ms < RAMP_STEP_MS)
		return from;
	return (uint32_t)(from + ((int64_t)to - from) * stepped / ramp_ms);
}

static struct pass play_pass(const struct pattern_trigger *pattern, size_t i, uint64_t ms)
{
	struct pass pass = { 0 };

	while (i < pattern->n_pairs) {
		size_t next = (i + 1) % pattern->n_pairs;
		uint32_t from = pattern->pairs[i].level, to = pattern->pairs[next].level;
		uint32_t written_ms = pattern->pairs[i].ms;

		if (ms >= pass.ms)
			pass.level = ramp_level(from, to, written_ms, ms - pass.ms);
		/* A hold is exact, but a ramp lasts up to one step longer than was written. */
		pass.ms += from == to ? written_ms
				      : (written_ms / RAMP_STEP_MS + UINT64_C(1)) * RAMP_STEP_MS;
		i += from == to && pattern->pairs[next].ms == 0 ? 2 : 1;
	}
	pass.next = i - pattern->n_pairs;
	return pass;
}

uint32_t pattern_trigger_level(const struct pattern_trigger *pattern, uint64_t ms, int *ret_passes)
{
	struct pass first = play_pass(pattern, 0, ms);
	uint64_t period = MAX(play_pass(pattern, first.next, 0).ms, 1);
	uint64_t done = ms < first.ms ? 0 : 1 + (ms - first.ms) / period;

	*ret_passes = pattern->passes;
	if (pattern->passes != PATTERN_ENDLESS)
		*ret_passes -= (int)MIN(done, (uint64_t)pattern->passes);
	if (done == 0 || *ret_passes == 0)
		return first.level;
	return play_pass(pattern, first.next, (ms - first.ms) % period).level;
}
