/* Compiles an effect for one light. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compiled.h"
#include "steps.h"

#define RUNNER_MAX_STEPS 4

static struct look *look_alloc(const struct canvas *canvas, enum look_kind kind, size_t n_segments,
			       size_t n_pixels)
{
	struct look *look =
		malloc(sizeof(*look) + n_segments * (sizeof(struct segment) + sizeof(usec_t)) +
		       n_pixels * canvas->n_outputs * sizeof(uint16_t));

	if (!look)
		return NULL;

	*look = (struct look){
		.n_refs = 1,
		.kind = kind,
		.width = canvas->width,
		.height = canvas->height,
		.timeline = { .n_outputs = canvas->n_outputs, .segments = look->segments },
	};
	look->ends = (usec_t *)&look->segments[n_segments];
	look->pixels = (uint16_t *)&look->ends[n_segments];
	return look;
}

static int finish_still(struct look *look, size_t n_pixels, struct look **ret)
{
	size_t n_levels = n_pixels * look->timeline.n_outputs, i = 0;

	while (i < n_levels && look->pixels[i] == 0)
		i++;
	look->lit = i < n_levels;
	*ret = look;
	return 0;
}

int look_new_levels(const struct canvas *canvas, const uint16_t levels[LIGHT_MAX_OUTPUTS],
		    struct look **ret)
{
	struct look *look = look_alloc(canvas, LOOK_UNIFORM, 0, 1);

	if (!look)
		return -ENOMEM;

	memcpy(look->pixels, levels, canvas->n_outputs * sizeof(*levels));
	return finish_still(look, 1, ret);
}

int look_new_picture(const struct canvas *canvas, const struct palette *palette, const uint8_t *rgb,
		     struct look **ret)
{
	size_t n_pixels = (size_t)canvas->width * canvas->height;
	struct look *look = look_alloc(canvas, LOOK_PICTURE, 0, n_pixels);

	if (!look)
		return -ENOMEM;

	canvas_paint(canvas, palette, rgb, look->pixels);
	return finish_still(look, n_pixels, ret);
}

/* Mixes before gamma, so that the change looks even. */
static void blend(const struct canvas *canvas, struct tint from, struct tint to, float fraction,
		  uint16_t *levels)
{
	float a[LIGHT_MAX_OUTPUTS], b[LIGHT_MAX_OUTPUTS];

	canvas_split(canvas, tint_color(from), a);
	canvas_split(canvas, tint_color(to), b);
	for (unsigned i = 0; i < canvas->n_outputs; i++)
		levels[i] = canvas_level(canvas, i, a[i] * (1 - fraction) + b[i] * fraction);
}

static void gradient_column(const struct effect *effect, const struct canvas *canvas,
			    uint64_t column, unsigned n_columns, uint16_t *levels)
{
	uint64_t span = MAX(n_columns - 1, 1), position = column * (effect->n_steps - 1);
	size_t stop = (size_t)MIN(position / span, effect->n_steps - 2);

	blend(canvas, effect->steps[stop].tint, effect->steps[stop + 1].tint,
	      (float)(position - stop * span) / (float)span, levels);
}

static void progress_column(const struct effect *effect, const struct canvas *canvas,
			    uint64_t column, unsigned n_columns, uint16_t *levels)
{
	uint64_t filled = (uint64_t)effect->form.parts * n_columns;
	uint64_t own = filled - MIN(filled, column * PARTS_PER_WHOLE);

	blend(canvas, TINT(0), effect->form.tint,
	      (float)MIN(own, PARTS_PER_WHOLE) / PARTS_PER_WHOLE, levels);
}

static int new_row(const struct effect *effect, const struct canvas *canvas,
		   const struct place *place, struct look **ret)
{
	struct look *look = look_alloc(canvas, LOOK_ROW, 0, canvas->width);

	if (!look)
		return -ENOMEM;

	for (unsigned x = 0; x < canvas->width; x++) {
		uint16_t *levels = look->pixels + (size_t)x * canvas->n_outputs;

		if (effect->form.shape == SHAPE_GRADIENT)
			gradient_column(effect, canvas, place->column + x, place->n_columns,
					levels);
		else
			progress_column(effect, canvas, place->column + x, place->n_columns,
					levels);
	}
	return finish_still(look, canvas->width, ret);
}

/* The time that a travelling effect takes from one column to the next. */
static usec_t column_usec(const struct effect *effect, const struct place *place)
{
	return MAX(effect->period_usec / MAX(place->n_columns, 2), 1);
}

/* What one column sees of a chase or a comet: the head, any tail, then dark. */
static size_t runner_steps(const struct effect *effect, const struct place *place,
			   struct step steps[RUNNER_MAX_STEPS])
{
	usec_t period = effect->period_usec, rest = period - column_usec(effect, place);
	struct tint tint = effect->form.tint;
	size_t n = 0;

	steps[n++] = (struct step){ tint, .usec = period - rest };
	if (effect->form.shape == SHAPE_COMET) {
		steps[n++] = (struct step){ tint_scaled(tint, 0.4F), true, .usec = period / 8 };
		steps[n++] = (struct step){ TINT(0), true, .usec = period / 4 };
		rest -= period / 8 + period / 4;
	}
	steps[n++] = (struct step){ TINT(0), .usec = rest };
	return n;
}

static bool step_reaches(const struct step *step, const struct place *place)
{
	return step->led == 0 || step->led == place->index + 1;
}

/* The levels that a loop has reached when it comes round again. */
static void last_levels(const struct step *steps, size_t n_steps, const struct canvas *canvas,
			const struct place *place, uint16_t *levels)
{
	while (n_steps > 0 && !step_reaches(&steps[n_steps - 1], place))
		n_steps--;
	if (n_steps > 0)
		canvas_levels(canvas, tint_color(steps[n_steps - 1].tint), levels);
}

/* showing holds the levels before the first step. */
static void add_segments(struct look *look, const struct step *steps, size_t n_steps,
			 const struct canvas *canvas, const struct place *place,
			 uint16_t showing[LIGHT_MAX_OUTPUTS])
{
	struct timeline *timeline = &look->timeline;

	for (const struct step *step = steps; step < steps + n_steps; step++) {
		struct segment segment = { .usec = step->usec };

		memcpy(segment.from, showing, sizeof(segment.from));
		if (step_reaches(step, place))
			canvas_levels(canvas, tint_color(step->tint), showing);
		memcpy(segment.to, showing, sizeof(segment.to));
		if (!step->fade)
			memcpy(segment.from, showing, sizeof(segment.from));

		if (step->usec > 0) {
			timeline->period_usec += step->usec;
			look->ends[timeline->n_segments] = timeline->period_usec;
			look->segments[timeline->n_segments++] = segment;
		}
	}
}

static bool is_flat(const struct timeline *timeline, const uint16_t levels[LIGHT_MAX_OUTPUTS])
{
	for (size_t i = 0; i < timeline->n_segments; i++) {
		const struct segment *segment = &timeline->segments[i];

		if (memcmp(segment->from, levels, sizeof(segment->from)) != 0 ||
		    memcmp(segment->to, levels, sizeof(segment->to)) != 0)
			return false;
	}
	return true;
}

static bool is_uniform(const struct canvas *canvas, const uint16_t *levels)
{
	size_t n_others = (size_t)canvas->width * canvas->height - 1;

	return memcmp(levels, levels + canvas->n_outputs,
		      n_others * canvas->n_outputs * sizeof(*levels)) == 0;
}

static enum look_kind moving_kind(const struct effect *effect, const struct canvas *canvas,
				  const struct place *place, const uint16_t *origin)
{
	const struct step *first = &effect->steps[0];

	if (shapes[effect->form.shape].across && place->n_columns > 1)
		return LOOK_TRAVELLING;
	if (origin && effect->form.hold && first->fade && step_reaches(first, place) &&
	    !is_uniform(canvas, origin))
		return LOOK_DISSOLVE;
	return LOOK_TIMELINE;
}

static int new_moving(const struct effect *effect, const struct canvas *canvas,
		      const struct place *place, const uint16_t *origin, struct look **ret)
{
	enum look_kind kind = moving_kind(effect, canvas, place, origin);
	size_t n_pixels = kind == LOOK_DISSOLVE ? (size_t)canvas->width * canvas->height : 0;
	size_t pixel_size = canvas->n_outputs * sizeof(*origin), n_steps = effect->n_steps;
	const struct step *steps = effect->steps;
	struct step runner[RUNNER_MAX_STEPS];
	uint16_t showing[LIGHT_MAX_OUTPUTS] = { 0 };
	struct look *look;

	if (effect->form.shape == SHAPE_CHASE || effect->form.shape == SHAPE_COMET) {
		n_steps = runner_steps(effect, place, runner);
		steps = runner;
	}

	look = look_alloc(canvas, kind, n_steps, n_pixels);
	if (!look)
		return -ENOMEM;
	look->timeline.passes = effect->form.passes;
	look->timeline.hold = effect->form.hold;
	if (kind == LOOK_TRAVELLING) {
		look->first_column = place->column;
		look->lag_usec = column_usec(effect, place);
	}

	if (!effect->form.hold) {
		last_levels(steps, n_steps, canvas, place, showing);
	} else if (origin) {
		memcpy(showing, origin, pixel_size);
		memcpy(look->pixels, origin, n_pixels * pixel_size);
	}
	add_segments(look, steps, n_steps, canvas, place, showing);

	if (kind != LOOK_DISSOLVE && is_flat(&look->timeline, showing)) {
		free(look);
		return look_new_levels(canvas, showing, ret);
	}
	*ret = look;
	return 0;
}

int look_new(const struct effect *effect, const struct canvas *canvas, const struct place *place,
	     const uint16_t *origin, struct look **ret)
{
	struct place alone = { .n_columns = canvas->width };
	uint16_t levels[LIGHT_MAX_OUTPUTS];

	if (!place)
		place = &alone;
	if (effect->period_usec > 0)
		return new_moving(effect, canvas, place, origin, ret);
	if (effect->form.shape != SHAPE_STEADY)
		return new_row(effect, canvas, place, ret);

	canvas_levels(canvas, tint_color(effect->steps[0].tint), levels);
	return look_new_levels(canvas, levels, ret);
}

struct look *look_ref(struct look *look)
{
	if (look)
		atomic_fetch_add_explicit(&look->n_refs, 1, memory_order_relaxed);
	return look;
}

struct look *look_unref(struct look *look)
{
	if (look && atomic_fetch_sub_explicit(&look->n_refs, 1, memory_order_acq_rel) == 1)
		free(look);
	return NULL;
}

const struct timeline *look_timeline(const struct look *look)
{
	return look->kind == LOOK_TIMELINE ? &look->timeline : NULL;
}

usec_t look_settles(const struct look *look)
{
	const struct timeline *timeline = &look->timeline;

	if (timeline->n_segments == 0)
		return 0;
	return timeline->passes ? timeline->passes * timeline->period_usec : USEC_NEVER;
}
