/* From the programs of a chip's lights to its next frame. */
#include <string.h>

#include "private.h"

static const struct light_config *light_of(const struct device *device, size_t i)
{
	return device->chip.config->lights[i];
}

static enum engine_order order_of(const struct track *track)
{
	const struct program *program = &track->program;

	if (!program->engine || program->engine == track->given_up)
		return ENGINE_NONE;
	return program->running || program->engine == track->running ? ENGINE_KEEP : ENGINE_START;
}

static void give_up(struct track *track, enum engine_news news)
{
	track->given_up = track->program.engine;
	track->due = 0;
	track->report = (struct engine_report){ track->given_up, news };
}

void paint_give_up_engines(struct device *device)
{
	for (size_t i = 0; i < device->chip.config->n_lights; i++)
		if (order_of(&device->tracks[i]) != ENGINE_NONE)
			give_up(&device->tracks[i], ENGINE_LOST);
}

bool paint_starts_engine(const struct device *device)
{
	for (size_t i = 0; i < device->chip.config->n_lights; i++)
		if (order_of(&device->tracks[i]) == ENGINE_START)
			return true;
	return false;
}

static bool is_moving(const struct program *program, usec_t now)
{
	return program->gain > 0 && program_moves(program, now);
}

bool paint_is_moving(const struct device *device, usec_t now)
{
	for (size_t i = 0; i < device->chip.config->n_lights; i++)
		if (is_moving(&device->tracks[i].program, now))
			return true;
	return false;
}

usec_t paint_deadline(const struct device *device)
{
	usec_t deadline = USEC_NEVER;

	for (size_t i = 0; i < device->chip.config->n_lights; i++)
		deadline = MIN(deadline, device->tracks[i].due);
	return deadline;
}

static void render(struct device *device, size_t i, usec_t elapsed)
{
	const struct chip_config *chip = device->chip.config;
	const struct light_config *light = light_of(device, i);
	const struct canvas *canvas = &light->canvas;
	struct track *track = &device->tracks[i];
	const struct program *program = &track->program;
	uint16_t single[LIGHT_MAX_OUTPUTS] = { 0 }, *levels = single;
	size_t stride = canvas->n_outputs;

	if (chip->driver->pixels) {
		stride = (size_t)chip->width * chip->pixel_levels;
		levels = device->levels + light->y * stride + light->x * chip->pixel_levels;
	}

	track->lit =
		program->look && look_render(program->look, elapsed, program->gain, levels, stride);
	for (size_t y = 0; !program->look && y < canvas->height; y++)
		memset(levels + y * stride, 0, sizeof(*levels) * canvas->width * canvas->n_outputs);

	if (!chip->driver->pixels)
		for (size_t output = 0; output < canvas->n_outputs; output++)
			device->levels[light->outputs[output].index] = single[output];
}

struct quantizer {
	const struct chip *chip;
	const struct light_config *light;
};

static unsigned quantize(const void *userdata, unsigned output, uint16_t level)
{
	const struct quantizer *quantizer = userdata;
	const struct chip *chip = quantizer->chip;

	return chip->config->driver->quantize(chip, quantizer->light, output, level);
}

static usec_t next_change(const struct device *device, size_t i, usec_t now)
{
	const struct program *program = &device->tracks[i].program;
	/* A start before this boot is sampled on a clock that is ahead by as much. */
	usec_t ahead = (usec_t)MAX(-program->start_usec, 0), next;
	struct quantizer quantizer = { &device->chip, light_of(device, i) };
	struct sampling sampling = {
		.start_usec = (usec_t)program->start_usec + ahead,
		.frame_usec = device->worker->frame_usec,
		.gain = program->gain,
		.quantize = device->chip.config->driver->quantize ? quantize : NULL,
		.userdata = &quantizer,
	};

	if (!is_moving(program, now))
		return USEC_NEVER;
	next = look_next_change(program->look, &sampling, now + ahead);

	/* An effect that is dark to its end wakes once more then, for standby. */
	if (next == USEC_NEVER && !device->tracks[i].lit &&
	    look_settles(program->look) != USEC_NEVER)
		next = sampling.start_usec + look_settles(program->look);
	return next == USEC_NEVER ? next : next - ahead;
}

/* A finite effect that starts late would not show all its passes, so software takes it. */
static void drop_late_start(struct track *track, usec_t now)
{
	if (order_of(track) == ENGINE_START && look_settles(track->program.look) != USEC_NEVER &&
	    program_elapsed(&track->program, now) > ENGINE_SLACK_USEC)
		give_up(track, ENGINE_LOST);
}

static struct frame compose(struct device *device, usec_t now)
{
	struct frame frame = { device->levels, device->frame_lights, device->jobs, 0, true };

	for (size_t i = 0; i < device->chip.config->n_lights; i++) {
		struct track *track = &device->tracks[i];
		const struct program *program = &track->program;
		enum engine_order order;

		drop_late_start(track, now);
		order = order_of(track);
		if (track->due <= now || order != ENGINE_NONE)
			render(device, i,
			       order == ENGINE_START ? 0 : program_elapsed(program, now));

		frame.lights[i] = (struct frame_light){ order, program->gain };
		frame.idle &= order == ENGINE_NONE && !track->lit && !is_moving(program, now);
		if (order == ENGINE_START)
			device->jobs[frame.n_jobs++] = program_job(program, light_of(device, i));
	}
	return frame;
}

static void note_losses(struct device *device, const struct frame *frame)
{
	for (size_t i = 0; i < device->chip.config->n_lights; i++) {
		enum engine_order order = frame->lights[i].order;

		if (order != ENGINE_NONE && frame->lights[i].lost)
			give_up(&device->tracks[i],
				order == ENGINE_START ? ENGINE_REFUSED : ENGINE_LOST);
	}
}

int paint_prepare(struct device *device, enum clock_step step, usec_t now)
{
	struct frame frame = compose(device, now);
	int r = device->chip.config->driver->prepare(&device->chip, &frame, step);

	note_losses(device, &frame);
	return r;
}

int paint(struct device *device, usec_t now)
{
	struct frame frame;
	int r;

	if (!device->repaint && paint_deadline(device) > now)
		return 0;

	frame = compose(device, now);
	r = device->chip.config->driver->show(&device->chip, &frame);
	if (r != 0)
		return r;
	device->repaint = false;
	note_losses(device, &frame);

	for (size_t i = 0; i < device->chip.config->n_lights; i++) {
		struct track *track = &device->tracks[i];

		if (order_of(track) == ENGINE_START) {
			track->running = track->program.engine;
			track->report =
				(struct engine_report){ track->running, ENGINE_STARTED,
							clock_thread_now(device->chip.clock) };
		}

		if (order_of(track) != ENGINE_NONE)
			track->due = USEC_NEVER;
		else if (track->due <= now)
			track->due = next_change(device, i, now);
	}
	return 0;
}
