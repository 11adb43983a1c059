/*
 * Random requests and faults on every model. After each quiet spell every light has to be right,
 * by this file's own reckoning. Usage: test-storm [REQUESTS [SEED]]
 */
#include <math.h>
#include <stdio.h>

#include "board.h"

#define N_PRIORITIES 3
#define PERIOD_MS 1000
#define SPELL_EVERY 100

static const char configuration[] =
	"[Daemon]\nFaultPoll=1s\n" CHIPS "[Chip deco]\nEnableGpio=gpiochip0:4\n"
	"[Chip grid]\nDriver=lp5812\nBus=/dev/i2c-2\nScan=A B\n"
	"[Chip logic]\nDriver=tpld2001\nBus=/dev/i2c-2\nAddress=0x39\n"
	"[Chip logic2]\nDriver=tpld2001\nBus=/dev/spidev2.0\n"
	"[Chip strip]\nDriver=ws2812\nBus=/dev/spidev0.0\nPixels=3\n"
	"[Chip screen]\nDriver=lp5899\nBus=/dev/spidev1.0\nChain=lp5890\nDrivers=1\nLines=8\n"
	"Riref=7.8k\nFrameRate=30\n"
	"[Chip kernel]\nDriver=sysfs\n"
	"[Chip lines]\nDriver=gpio\nBus=/dev/gpiochip1\n" LIGHT("status", "front", RGB) LIGHT(
		"aux", "front", "3") LIGHT("link", "side", RGB) LIGHT("wan", "side", "3")
		LIGHT("trim", "deco", RGB) LIGHT("edge", "deco", "4") LIGHT(
			"key", "grid",
			"red:A0 green:A1 blue:A2") "[Light badge]\nChip=logic\nGamma=1\n[Light "
						   "badge2]\nChip=logic2\nGamma=1\n"
						   "[Light ring]\nChip=strip\nGamma=1\n[Light "
						   "matrix]\nChip=screen\nGamma=1\n"
						   "[Light "
						   "power]\nChip=kernel\nOutputs=green:power:"
						   "led\nGamma=1\n"
						   "[Light pin]\nChip=lines\nOutputs=5\nGamma=1\n";

static struct subject {
	const char *light, *chip;
	size_t first, n_outputs, n_pixels;
	double full_ma; /* 0: as the model says */
	double limit_ma;
	bool binary;

	struct wish {
		bool live, blinks;
		uint8_t rgb[3];
	} wishes[N_PRIORITIES];
} subjects[] = {
	{ "status", "front", 0, 3, 1, 10, 10 },
	{ "aux", "front", 3, 1, 1, 10, 10 },
	{ "link", "side", 0, 3, 1, 10, 10 },
	{ "wan", "side", 3, 1, 1, 10, 10 },
	{ "trim", "deco", 0, 3, 1, 10, 10 },
	{ "edge", "deco", 4, 1, 1, 10, 10 },
	{ "key", "grid", 4, 3, 1, 5, 10 },
	{ "badge", "logic", 0, 3, 1, 20, 20 },
	{ "badge2", "logic2", 0, 3, 1, 20, 20 },
	{ "ring", "strip", 0, 3, 3, 20, 20 },
	{ "matrix", "screen", 0, 3, 128, 5.0 / 8, 5 },
	{ "power", "kernel", 0, 1, 1, 20, 20 },
	{ "pin", "lines", 0, 1, 1, 20, 20, true },
};

static const struct {
	const char *name;
	unsigned max_count; /* of its argument, if it takes one */
} troubles[] = {
	{ "nack", 6 },	 { "timeout", 4 }, { "fail-at", 8 }, { "partial", 3 }, { "corrupt", 40 },
	{ "brown-out" }, { "unplug" },	   { "silent" },     { "no-node" },    { "thermal" },
};

static unsigned n_requests = 3000;
static uint64_t seed = 1;
static double brightness = 1;
static char excess[128];

static void watch_currents(void *userdata, const char *chip, usec_t now,
			   const struct emission *outputs, size_t n)
{
	for (const struct subject *s = subjects; s < subjects + ARRAY_SIZE(subjects); s++)
		for (size_t i = 0; strcmp(chip, s->chip) == 0 && i < s->n_outputs * s->n_pixels;
		     i++)
			if (outputs[s->first + i].mean_ma > 0 &&
			    outputs[s->first + i].peak_ma > s->limit_ma + 1e-6)
				snprintf(excess, sizeof(excess), "%s had %g mA", s->light,
					 outputs[s->first + i].peak_ma);
}

static void make_request(struct rig *rig)
{
	struct subject *subject = &subjects[random_below(&seed, ARRAY_SIZE(subjects))];
	unsigned priority = random_below(&seed, N_PRIORITIES), kind = random_below(&seed, 10);
	struct wish *wish = &subject->wishes[priority];
	char effect[64], options[32], tag[8];

	snprintf(tag, sizeof(tag), "t%u", priority);
	*wish = (struct wish){ .live = kind >= 4, .blinks = kind >= 8 };
	if (!wish->live) {
		rig_clear(rig, subject->light, tag);
		return;
	}

	for (size_t i = 0; i < 3; i++)
		wish->rgb[i] = random_below(&seed, 3) ? (uint8_t)random_below(&seed, 256) : 0;
	snprintf(effect, sizeof(effect),
		 wish->blinks ? "blink #%02x%02x%02x 1s"
		 : kind == 7  ? "fade #%02x%02x%02x 500ms"
			      : "#%02x%02x%02x",
		 wish->rgb[0], wish->rgb[1], wish->rgb[2]);
	snprintf(options, sizeof(options), "priority=%u tag=%s", priority, tag);
	rig_play_with(rig, subject->light, effect, options);
}

/* A chip that does not have a condition refuses it, which is as good as any other draw. */
static void make_trouble(struct rig *rig)
{
	const char *chip = rig->config->chips[random_below(&seed, rig->config->n_chips)]->name;
	size_t i = random_below(&seed, ARRAY_SIZE(troubles));
	char argument[8] = "";

	if (troubles[i].max_count)
		snprintf(argument, sizeof(argument), "%u",
			 1 + random_below(&seed, troubles[i].max_count));
	if (troubles[i].max_count || random_below(&seed, 2))
		sim_inject(rig->sim, chip, troubles[i].name, argument, NULL);
	else
		sim_mend(rig->sim, chip, troubles[i].name, argument, NULL);
}

static const struct wish *winner_of(const struct subject *subject)
{
	static const struct wish dark;

	for (size_t i = N_PRIORITIES; i-- > 0;)
		if (subject->wishes[i].live)
			return &subject->wishes[i];
	return &dark;
}

static double wanted_ma(const struct subject *subject, size_t output)
{
	const uint8_t *rgb = winner_of(subject)->rgb;
	unsigned component =
		subject->n_outputs == 1 ? MAX(rgb[0], MAX(rgb[1], rgb[2])) : rgb[output % 3];

	return subject->full_ma *
	       (subject->binary ? component > 0 : component / 255.0 * brightness);
}

/* Returns whether the light is at its colour; fails unless it is that or, blinking, dark. */
static bool is_lit(struct rig *rig, const struct subject *subject)
{
	struct emission outputs[384];
	bool lit = true, dark = winner_of(subject)->blinks;

	sim_read(rig->sim, subject->chip, outputs, ARRAY_SIZE(outputs));
	for (size_t i = 0; i < subject->n_outputs * subject->n_pixels; i++) {
		double ma = outputs[subject->first + i].mean_ma, wanted = wanted_ma(subject, i);

		lit &= (ma > 0) == (wanted > 0) && fabs(ma - wanted) <= 0.025 * subject->full_ma;
		dark &= ma == 0;
		if (!lit && !dark)
			fail_now("output %zu of '%s' (%s) has %g mA, not %g\n%s", i, subject->light,
				 rig_mode(rig, subject->light), ma, wanted, rig_faults(rig));
	}
	return lit;
}

static void quiet_spell(struct rig *rig)
{
	unsigned n_lit[ARRAY_SIZE(subjects)] = { 0 };

	for (size_t chip = 0; chip < rig->config->n_chips; chip++)
		for (size_t i = 0; i < ARRAY_SIZE(troubles); i++)
			sim_mend(rig->sim, rig->config->chips[chip]->name, troubles[i].name, "",
				 NULL);
	rig_advance_ms(rig, 7000);

	for (int sample = 0; sample < 10; sample++) {
		for (size_t i = 0; i < ARRAY_SIZE(subjects); i++)
			n_lit[i] += is_lit(rig, &subjects[i]);
		rig_advance(rig, PERIOD_MS * USEC_PER_MSEC / 10 + 137);
	}

	for (size_t i = 0; i < ARRAY_SIZE(subjects); i++) {
		const struct wish *wish = winner_of(&subjects[i]);

		if (wish->blinks && (wish->rgb[0] || wish->rgb[1] || wish->rgb[2]) &&
		    (n_lit[i] < 4 || n_lit[i] > 6))
			fail_now("'%s' was lit %u times in 10", subjects[i].light, n_lit[i]);
	}
	if (rig->core->n_active_faults || *excess)
		fail_now("%s\n%s", excess, rig_faults(rig));
}

static void test_every_light_is_right_after_the_storm(void **state)
{
	struct rig *rig = rig_new(configuration);

	sim_watch(rig->sim, watch_currents, NULL);
	for (unsigned i = 1; i <= n_requests; i++) {
		unsigned draw = random_below(&seed, 200);

		make_request(rig);
		if (draw < 50)
			make_trouble(rig);
		else if (draw < 54)
			rig_set_brightness(rig, NULL,
					   brightness = (2 + random_below(&seed, 9)) / 10.0);
		else if (draw == 54)
			rig_restart(rig);
		rig_advance_ms(rig, random_below(&seed, 60));
		if (i % SPELL_EVERY == 0)
			quiet_spell(rig);
	}
	rig_free(rig);
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_every_light_is_right_after_the_storm),
	};

	if (argc > 1)
		n_requests = (unsigned)strtoul(argv[1], NULL, 10);
	if (argc > 2)
		seed = strtoull(argv[2], NULL, 10);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
