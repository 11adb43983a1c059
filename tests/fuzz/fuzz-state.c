/*
 * Any bytes are refused or read as a state file, and any records restore to a stage that runs. No
 * mutation keeps a file's hash right, so the input is also tried as the lines of a sealed file:
 * those of the lasting store, then a form feed, then those of the runtime store.
 */
#include <errno.h>
#include <inttypes.h>

#include "fuzz.h"
#include "stage.h"

#define BOARD                                                                                      \
	"[Daemon]\nFaultScene=s\n[Chip a]\nDriver=lp5814\nBus=/dev/i2c-1\n"                        \
	"[Chip b]\nDriver=ws2812\nBus=/dev/spidev0.0\nPixels=2\n"                                  \
	"[Light x]\nChip=a\nOutputs=red:0 green:1 blue:2\n[Light y]\nChip=b\n"                     \
	"[Group g]\nLights=x y\n[Pattern p]\nEffect=blink red 1s\n"                                \
	"[Scene s]\nPlay=g p\nDuration=2s\nThen=s\n"
#define MOST_LEVELS 6
#define MONDAY_NOON_USEC (UINT64_C(1704110400) * USEC_PER_SEC)

static void ignore_ending(void *userdata, const struct request *request, const char *reason)
{
}

static void ignore_removal(void *userdata, struct light *light)
{
}

static void show_dark(void *userdata, const struct light *light, float gain, uint16_t *levels)
{
	const struct canvas *canvas = &light->config->canvas;

	memset(levels, 0, sizeof(*levels) * canvas->width * canvas->height * canvas->n_outputs);
}

static void check_trouble(void *userdata, enum trouble trouble, const char *message)
{
	require_printable(message);
}

static struct store *parse(enum store_kind kind, const char *data, size_t size)
{
	struct error trouble;
	struct store *store = store_open(NULL, kind, &trouble);
	int r;

	require(store, "out of memory");
	r = store_parse(store, data, size);
	require(r == 0 || r == -EBADMSG || r == -EPROTO, strerror(-r));
	return store;
}

static struct store *parse_sealed(enum store_kind kind, const char *lines, size_t size)
{
	struct text file = { 0 };
	struct store *store;

	text_printf(&file, "ledctld-state 1\n");
	text_append(&file, lines, size);
	text_printf(&file, "=%016" PRIx64 "\n", hash_bytes(HASH_START, lines, size));
	require(!file.failed, "out of memory");
	store = parse(kind, file.data, file.length);
	free(file.data);
	return store;
}

static void render(const struct stage *stage, usec_t now)
{
	for (size_t i = 0; i < stage->config->n_lights; i++) {
		const struct request *winner = light_winner(stage->lights[i]);
		uint16_t levels[MOST_LEVELS];
		float gain;

		if (!winner)
			continue;
		gain = light_gain(stage->lights[i], (int)winner->priority);
		require(gain >= 0 && gain <= 1, stage->config->lights[i]->name);
		look_render(winner->look, now - winner->start_usec, gain, levels, MOST_LEVELS);
	}
}

static void run(struct stage *stage, struct config *config)
{
	require(stage_configure(stage, config) == 0, "out of memory");
	for (int i = 0; i < 8; i++) {
		usec_t now = MAX(timers_next(stage->timers), clock_now(stage->clock));

		if (now == USEC_NEVER)
			break;
		clock_set(stage->clock, now);
		timers_run(stage->timers, now);
		render(stage, now);
	}

	/* A reload reads the records again, with their requests already there. */
	require(stage_configure(stage, config) == 0, "out of memory");
	render(stage, clock_now(stage->clock));
	stage_clear_all(stage);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	static struct config *config;
	const char *text = size ? (const char *)data : "", *feed = memchr(text, '\f', size);
	size_t n_lasting = feed ? (size_t)(feed - text) : size;
	struct timers timers = { 0 };
	struct stage stage = {
		.clock = clock_new_manual(),
		.timers = &timers,
		.lasting = parse_sealed(STORE_LASTING, text, n_lasting),
		.runtime = parse_sealed(STORE_RUNTIME, feed ? feed + 1 : "",
					feed ? size - n_lasting - 1 : 0),
		.hooks = { .ended = ignore_ending,
			   .showing = show_dark,
			   .light_removed = ignore_removal,
			   .trouble = check_trouble },
	};
	char *errors = NULL;

	store_free(parse(STORE_LASTING, text, size));
	store_free(parse(STORE_RUNTIME, text, size));

	if (!config)
		require(config_parse("board", BOARD, strlen(BOARD), &config, &errors) == 0, errors);
	require(stage.clock, "out of memory");
	clock_set_calendar(stage.clock, MONDAY_NOON_USEC);
	run(&stage, config);

	store_free(stage.lasting);
	store_free(stage.runtime);
	clock_free(stage.clock);
	return 0;
}
