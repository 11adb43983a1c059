/* What a good configuration means. */
#include "load.h"

static void test_defaults(void **state)
{
	struct config *config = load(LP5814 LIGHT "Outputs=2\n");
	const struct light_config *light = config->lights[0];

	assert_int_equal(config->frame_rate, 60);
	assert_int_equal(config->fault_poll_usec, 5 * USEC_PER_SEC);
	assert_false(config->off_on_stop);
	assert_int_equal(config->chips[0]->address, 0x2c);
	assert_int_equal(config->chips[0]->n_levels, 4);
	assert_ptr_equal(config->chips[0]->lights[0], light);
	assert_int_equal(light->outputs[0].index, 2);
	assert_int_equal(light->outputs[0].current_ua, 5000);
	assert_int_equal(light->canvas.channels[0], CHANNEL_MONO);
	assert_near(light->canvas.gamma, 2.2, 1e-6);
	assert_near(light->brightness, 1, 0);
	assert_near(light->tolerance, 0.1, 1e-6);
	assert_true(light->offload);
	assert_null(light->default_effect);
	config_unref(config);

	assert_same(load(""), "[Daemon]\nFrameRate=60Hz\nFaultPoll=5000ms\nOnStop=keep\n");
}

static void test_canonical_form(void **state)
{
	char *text = print_and_unref(
		load("[scene Alarm]\nplay=PANEL beat\nthen=ALARM\nduration=1500ms\n"
		     "[group panel]\nlights=X\n[pattern beat]\neffect=blink red 1s\n"
		     "[light x]\nchip=A\noutputs=RED:1 green:out0\ncurrent=0.01A green:2500uA\n"
		     "default=green@10%\noffload=NEVER\n"
		     "[daemon]\nfaultpoll=OFF\nfaultscene=alarm\nonstop=off\n" LP5814));

	assert_string_equal(text,
			    "[Daemon]\nFrameRate=60\nFaultPoll=off\nFaultScene=Alarm\nOnStop=off\n"
			    "\n[Chip a]\nDriver=lp5814\nBus=/dev/i2c-1\nAddress=0x2c\n"
			    "\n[Light x]\nChip=a\nOutputs=red:1 green:0\n"
			    "Current=red:10mA green:2.5mA\nBalance=100%\nCurve=linear\nGamma=2.2\n"
			    "Offload=never\nTolerance=10%\nBrightness=100%\nDefault=green@10%\n"
			    "\n[Group panel]\nLights=x\n\n[Pattern beat]\nEffect=blink red 1s\n"
			    "\n[Scene Alarm]\nDuration=1.5s\nThen=Alarm\nPlay=panel beat\n");
	free(text);
}

static void test_later_keys_win(void **state)
{
	assert_same(load(LP5814 LIGHT "Outputs=0\nCurrent=99A\nGamma=3\n"
				      "[Scene s]\nPlay=gone red\nPlay=\nPlay=x red\n"
				      "[Light X]\nCurrent=7mA\nGamma=\n[Scene s]\nPlay=all blue\n"),
		    LP5814 LIGHT "Outputs=0\nCurrent=7mA\n[Scene s]\nPlay=x red\nPlay=all blue\n");
}

static void test_values_by_colour(void **state)
{
	struct config *config = load(LP5814 LIGHT "Outputs=red:3 green:1 blue:0 white:2\n"
						  "Current=20mA blue:40.8mA, red : 1.0009 mA\n"
						  "Balance=green:80%\n");
	const struct light_config *light = config->lights[0];

	assert_int_equal(light->canvas.n_outputs, 4);
	assert_int_equal(light->canvas.channels[3], CHANNEL_WHITE);
	assert_int_equal(light->outputs[0].index, 3);
	assert_int_equal(light->outputs[0].current_ua, 1000);
	assert_int_equal(light->outputs[1].current_ua, 20000);
	assert_int_equal(light->outputs[2].current_ua, 40800);
	assert_near(light->canvas.balance[0], 1, 0);
	assert_near(light->canvas.balance[1], 0.8, 1e-6);
	config_unref(config);
}

static void test_exponential_curve_leaves_the_canvas_linear(void **state)
{
	struct config *config = load(LP5814 LIGHT "Outputs=0\nCurve=exponential\nBalance=50%\n");
	const struct light_config *light = config->lights[0];

	assert_true(light->exponential);
	assert_near(light->canvas.gamma, 1, 0);
	assert_near(light->canvas.balance[0], 1, 0);
	assert_near(light->outputs[0].balance, 0.5, 0);
	config_unref(config);
}

static void test_output_names(void **state)
{
	static const struct {
		const char *text, *outputs;
	} cases[] = {
		{ LP5814 LIGHT "Outputs=1", "mono=1@1 " },
		{ LP5814 LIGHT "Outputs=red:1", "red=1@1 " },
		{ LP5814 LIGHT "Outputs=amber:LED2\nCurrent=amber:3mA", "amber=2@2 " },
		{ LP5814 LIGHT "Outputs=\"red:1\", \"blue:0\"", "red=1@1 blue=0@0 " },
		{ GPIO LIGHT "Outputs=!17", "mono=!17@0 " },
		{ GPIO LIGHT "Outputs=red:17", "red=17@0 " },
		{ GPIO LIGHT "Outputs=\"Power LED\"", "mono=Power LED@0 " },
		{ GPIO LIGHT "Outputs=red:Led green:!LED", "red=Led@0 green=!LED@1 " },
		{ SYSFS LIGHT "Outputs=red:red:power", "red=red:power@0 " },
		{ SYSFS LIGHT "Outputs=red:\"led0\"", "red=led0@0 " },
		{ SYSFS LIGHT "Outputs=red:'led0'", "red=led0@0 " },
		{ SYSFS LIGHT "Outputs=red : led0", "red=led0@0 " },
		{ SYSFS LIGHT "Outputs=mono:mmc0::", "mono=mmc0::@0 " },
		{ SYSFS LIGHT "Outputs=red:PWR green:green:wan", "red=PWR@0 green=green:wan@1 " },
		{ SYSFS LIGHT "Outputs=red:power",
		  "red=red:power@0 green=red:power@1 blue=red:power@2 mono=red:power@3 " },
		{ SYSFS "[Light w]\nChip=a\nOutputs=act\n" LIGHT "Outputs=ACT",
		  "red=ACT@4 green=ACT@5 blue=ACT@6 mono=ACT@7 " },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct config *config = load(cases[i].text);
		const struct light_config *light = map_get(&config->lights_by_name, "x");
		struct text text = { 0 };

		for (unsigned j = 0; j < light->canvas.n_outputs; j++) {
			const struct output_config *output = &light->outputs[j];

			text_printf(&text, "%s=%s@%u ", output->color, output->name, output->index);
			assert_true(output->index < light->chip->n_levels);
			assert_string_equal(channel_name(light->canvas.channels[j]),
					    light->canvas.n_outputs > 1 ? output->color : "mono");
		}
		assert_string_equal(text.data, cases[i].outputs);
		free(text.data);
		config_unref(config);
	}
}

static void test_pixels(void **state)
{
	static const struct {
		const char *text;
		unsigned width, height, x, y, n_outputs, n_levels;
	} cases[] = {
		{ STRIP LIGHT, 12, 1, 0, 0, 3, 36 },
		{ STRIP "Order=grbw\n" LIGHT "Pixels=all", 12, 1, 0, 0, 4, 48 },
		{ STRIP LIGHT "Pixels=4 - 11", 8, 1, 4, 0, 3, 36 },
		{ STRIP LIGHT "Pixels=5", 1, 1, 5, 0, 3, 36 },
		{ GRID LIGHT "Pixels=3x2", 3, 2, 0, 0, 3, 96 },
		{ GRID LIGHT "Pixels=3\u00d72+5+2", 3, 2, 5, 2, 3, 96 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct config *config = load(cases[i].text);
		const struct light_config *light = config->lights[0];

		assert_int_equal(light->canvas.width, cases[i].width);
		assert_int_equal(light->canvas.height, cases[i].height);
		assert_int_equal(light->x, cases[i].x);
		assert_int_equal(light->y, cases[i].y);
		assert_int_equal(light->canvas.n_outputs, cases[i].n_outputs);
		assert_int_equal(light->chip->n_levels, cases[i].n_levels);
		config_unref(config);
	}
}

static void test_buses_and_clocks(void **state)
{
	struct config *config =
		load("[Chip a]\nDriver=lp5810\nBus=NAME: \"bcm2835 (i2c@7e804000)\"\nClockFrom=b\n"
		     "[Chip b]\nDriver=lp5812\nBus=/dev/leds\nAddress=84\nEnableGpio=! LED_EN\n"
		     "[Chip c]\nDriver=lp5810\nBus=/dev/leds\n"
		     "[Chip d]\nDriver=tpld2001\nBus=/dev/spidev1.0\n"
		     "[Chip e]\nDriver=tpld2001\nBus=name:spi bridge\nAddress=0x02\n");
	struct chip_config **chips = config->chips;

	assert_string_equal(chips[0]->bus, "name:bcm2835 (i2c@7e804000)");
	assert_ptr_equal(chips[0]->clock_from, chips[1]);
	assert_true(chips[1]->clock_leader);
	assert_false(chips[0]->clock_leader);
	assert_int_equal(chips[1]->address, 0x54);
	assert_string_equal(chips[1]->enable_gpio, "!LED_EN");
	assert_int_equal(chips[3]->bus_kind, BUS_SPI);
	assert_int_equal(chips[4]->bus_kind, BUS_I2C);
	config_unref(config);
}

static void test_fingerprints(void **state)
{
#define BOARD "[Chip a]\nDriver=lp5810\nBus=/dev/i2c-1\n" LIGHT "Outputs=0\n"
	static const struct {
		const char *text;
		bool same_chip, same_light;
	} cases[] = {
		{ BOARD "Default=red\nBrightness=5%\nCurrent=5000uA", true, true },
		{ BOARD "[Light y]\nChip=a\nOutputs=1", true, true },
		{ BOARD "Outputs=1", true, false },
		{ BOARD "Current=6mA", true, false },
		{ BOARD "Balance=99%", true, false },
		{ BOARD "Offload=never", true, false },
		{ BOARD "[Chip a]\nAddress=0x54", false, true },
		{ BOARD "[Chip a]\nPwmFrequency=12kHz", false, true },
		{ BOARD "[Chip b]\nDriver=lp5810\nBus=/dev/i2c-2\nClockFrom=a", false, true },
	};
	struct config *before = load(BOARD);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct config *after = load(cases[i].text);

		assert_int_equal(after->chips[0]->fingerprint == before->chips[0]->fingerprint,
				 cases[i].same_chip);
		assert_int_equal(after->lights[0]->fingerprint == before->lights[0]->fingerprint,
				 cases[i].same_light);
		config_unref(after);
	}
	config_unref(before);
}

static void test_a_large_board(void **state)
{
	enum { N_LIGHTS = 10000 };
	struct text text = { 0 };
	const struct group_config *group;
	struct config *config;

	text_printf(&text, GPIO);
	for (int i = 0; i < N_LIGHTS; i++)
		text_printf(&text, "[Light l%d]\nChip=a\nOutputs=%d\n", i, i);
	text_printf(&text, "[Group backwards]\nLights=");
	for (int i = N_LIGHTS - 1; i >= 0; i--)
		text_printf(&text, "l%d \\\n", i);

	config = load(text.data);
	group = map_get(&config->groups, "backwards");
	assert_int_equal(config->chips[0]->n_levels, N_LIGHTS);
	assert_int_equal(group->n_lights, N_LIGHTS);
	assert_int_equal(group->lights[0]->chip_index, N_LIGHTS - 1);
	config_unref(config);
	free(text.data);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_defaults),
		cmocka_unit_test(test_canonical_form),
		cmocka_unit_test(test_later_keys_win),
		cmocka_unit_test(test_values_by_colour),
		cmocka_unit_test(test_exponential_curve_leaves_the_canvas_linear),
		cmocka_unit_test(test_output_names),
		cmocka_unit_test(test_pixels),
		cmocka_unit_test(test_buses_and_clocks),
		cmocka_unit_test(test_fingerprints),
		cmocka_unit_test(test_a_large_board),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
