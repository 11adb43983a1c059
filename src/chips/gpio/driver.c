/* LEDs straight on the lines of a GPIO chip, on or off. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "chip.h"

struct line {
	char *name;	   /* as struct board takes it */
	struct gpio *gpio; /* NULL until a frame says which value to request it at */
	bool lit;
	bool known;
};

struct lines {
	struct line *lines; /* by output index */
	size_t n;
};

static void release(struct line *line)
{
	if (line->gpio)
		line->gpio->close(line->gpio);
	line->gpio = NULL;
}

static void free_lines(struct lines *lines)
{
	for (size_t i = 0; i < lines->n; i++) {
		release(&lines->lines[i]);
		free(lines->lines[i].name);
	}
	free(lines->lines);
	*lines = (struct lines){ 0 };
}

static const char *without_sign(const char *name)
{
	return name + (*name == '!');
}

static int name_lines(const struct chip_config *config, struct lines *lines)
{
	for (size_t i = 0; i < config->n_lights; i++) {
		const struct light_config *light = config->lights[i];

		for (unsigned j = 0; j < light->canvas.n_outputs; j++) {
			const struct output_config *output = &light->outputs[j];
			char *name;

			if (asprintf(&name, "%s%s:%s", *output->name == '!' ? "!" : "", config->bus,
				     without_sign(output->name)) < 0)
				return -ENOMEM;
			lines->lines[output->index].name = name;
		}
	}
	return 0;
}

static struct gpio *take_line(struct lines *lines, const char *name)
{
	for (size_t i = 0; i < lines->n; i++) {
		struct gpio *gpio = lines->lines[i].gpio;

		if (gpio && strcmp(lines->lines[i].name, name) == 0) {
			lines->lines[i].gpio = NULL;
			return gpio;
		}
	}
	return NULL;
}

/* Lines that we hold stay held, under their new numbers: one that is let go may change. */
static int gpio_setup(struct chip *chip)
{
	struct lines *state = chip->state;
	size_t n = chip->config->n_levels;
	struct lines fresh = { calloc(MAX(n, 1), sizeof(struct line)), n };

	if (!fresh.lines)
		return -ENOMEM;
	if (name_lines(chip->config, &fresh) < 0) {
		free_lines(&fresh);
		return -ENOMEM;
	}

	for (size_t i = 0; i < n; i++)
		fresh.lines[i].gpio = take_line(state, fresh.lines[i].name);
	free_lines(state);
	*state = fresh;
	return 0;
}

/* Counts a call on a held line, and lets the line go if it failed: its chip may be a new one. */
static int account(struct chip *chip, struct line *line, int r)
{
	chip->traffic->transfers++;
	if (r >= 0)
		return r;

	chip->traffic->errors++;
	release(line);
	return error_set(&chip->error, r, "cannot drive line %s: %s", line->name, strerror(-r));
}

static int drive(struct chip *chip, struct line *line, bool lit)
{
	int r;

	line->lit = lit;
	line->known = true;
	if (line->gpio)
		return account(chip, line, line->gpio->set(line->gpio, lit));

	r = chip->board->open_gpio(chip->board, line->name,
				   lit ? GPIO_OUTPUT_ACTIVE : GPIO_OUTPUT_INACTIVE, &line->gpio,
				   &chip->error);
	return r < 0 ? r : account(chip, line, 0);
}

static int drive_all(struct chip *chip, const struct frame *frame, bool lit)
{
	struct lines *state = chip->state;
	int r = 0;

	for (size_t i = 0; r >= 0 && i < state->n; i++) {
		struct line *line = &state->lines[i];

		if ((frame->levels[i] > 0) == lit && (!line->known || line->lit != lit))
			r = drive(chip, line, lit);
	}
	return r;
}

static int gpio_show(struct chip *chip, struct frame *frame)
{
	/* Off before on, so that red never passes through yellow on its way to green. */
	int r = drive_all(chip, frame, false);

	return r < 0 ? r : drive_all(chip, frame, true);
}

/* Returns 1 if a line had lost its value, which it then has again. */
static int mend(struct chip *chip, struct line *line)
{
	int r = account(chip, line, line->gpio->get(line->gpio));

	if (r < 0 || r == line->lit)
		return MIN(r, 0);

	/* Some controllers cannot read an output. It was wrong only if a write changes the answer.
	 */
	r = drive(chip, line, line->lit);
	if (r >= 0)
		r = account(chip, line, line->gpio->get(line->gpio));
	return r < 0 ? r : r == line->lit;
}

static int gpio_poll(struct chip *chip)
{
	static const struct finding reset = { FAULT_RESET, .detail = "a line had lost its value" };
	struct lines *state = chip->state;
	bool mended = false;

	for (size_t i = 0; i < state->n; i++) {
		int r = state->lines[i].gpio ? mend(chip, &state->lines[i]) : 0;

		if (r < 0)
			return r;
		mended = mended || r > 0;
	}
	if (mended)
		chip_report_event(chip, &reset);
	return 0;
}

static void gpio_close(struct chip *chip)
{
	free_lines(chip->state);
}

static unsigned gpio_quantize(const struct chip *chip, const struct light_config *light,
			      unsigned output, uint16_t level)
{
	return level > 0;
}

const struct chip_driver gpio_driver = {
	.name = "gpio",
	.label = "GPIO chip",
	.bus_kind = BUS_GPIO,
	.keys = (const struct chip_key[]){ { 0 } },
	.state_size = sizeof(struct lines),
	.setup = gpio_setup,
	.show = gpio_show,
	.poll = gpio_poll,
	.close = gpio_close,
	.quantize = gpio_quantize,
};
