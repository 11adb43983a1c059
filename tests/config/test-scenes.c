/* A scene's keys, as the configuration and LoadScene set them. */
#include <errno.h>

#include "load.h"

#define HOUR 3600

static int append_key(void *text, const char *key, const char *value)
{
	text_printf(text, "%s=%s;", key, value);
	return 0;
}

static void assert_keys(const struct scene_config *scene, const char *wanted)
{
	struct text text = { 0 };

	assert_int_equal(scene_config_each(scene, append_key, &text), 0);
	assert_string_equal(text.data ? text.data : "", wanted);
	free(text.data);
}

static void test_canonical_values(void **state)
{
	static const char *const cases[][3] = {
		{ "priority", "50", "" },
		{ "priority", "0", "Priority=0;" },
		{ "duration", "120 s", "Duration=2min;" },
		{ "stagger", "0,25s", "Stagger=250ms;" },
		{ "sync", "false", "Sync=no;" },
		{ "then", "Next", "Then=Next;" },
		{ "dim", "0%", "Dim=0%;" },
		{ "active", "ALWAYS", "Active=always;" },
		{ "active", "0:00-24:00", "Active=always;" },
		{ "active", "7:05:09 .. 12pm", "Active=07:05:09-12:00;" },
		{ "active", "6:30pm-12am", "Active=18:30-24:00;" },
		{ "days", "monday - FRI", "Active=always;Days=Mon-Fri;" },
		{ "days", "Sun Sat", "Active=always;Days=Sat,Sun;" },
		{ "days", "Fri-Mon, Weds", NULL },
		{ "days", "Fri-Mon, Wed", "Active=always;Days=Mon,Wed,Fri-Sun;" },
		{ "days", "Mo", NULL },
		{ "days", "Mon-", NULL },
		{ "days", "", NULL },
		{ "active", "08:00-08:00", NULL },
		{ "active", "22:00-24:01", NULL },
		{ "active", "22:60-23:00", NULL },
		{ "active", "13pm-2am", NULL },
		{ "active", "9-5", NULL },
		{ "active", "22:00", NULL },
		{ "duration", "nan s", NULL },
		{ "duration", "-1s", NULL },
		{ "duration", "99999h", NULL },
		{ "then", "a b", NULL },
		{ "play", "all red", NULL },
		{ "colour", "red", NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct scene_config *scene = scene_config_new("s");
		struct error error;

		assert_int_equal(scene_config_set(scene, cases[i][0], cases[i][1], &error),
				 cases[i][2] ? 0 : -EINVAL);
		assert_keys(scene, cases[i][2] ? cases[i][2] : "");
		scene_config_free(scene);
	}
}

static void test_schedules(void **state)
{
	static const struct {
		const char *text;
		struct schedule wanted;
	} cases[] = {
		{ "[Scene s]", { false, 0, 24 * HOUR, 0x7f } },
		{ "[Scene s]\nActive=22:00-07:00", { true, 22 * HOUR, 7 * HOUR, 0x7f } },
		{ "[Scene s]\nDays=Sun,Tue", { true, 0, 24 * HOUR, 0x05 } },
		{ "[Scene s]\nDays=Mon-Fri\nActive=9am-5pm", { true, 9 * HOUR, 17 * HOUR, 0x3e } },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct config *config = load(cases[i].text);
		const struct scene_config *scene = map_get(&config->scenes, "s");

		assert_int_equal(scene->schedule.enabled, cases[i].wanted.enabled);
		assert_int_equal(scene->schedule.from_sec, cases[i].wanted.from_sec);
		assert_int_equal(scene->schedule.until_sec, cases[i].wanted.until_sec);
		assert_int_equal(scene->schedule.days, cases[i].wanted.days);
		config_unref(config);
	}
}

static void test_scenes_may_loop(void **state)
{
	struct config *config =
		load("[Scene a]\nDuration=1s\nThen=b\n[Scene b]\nDuration=2s\nThen=A\n");

	assert_keys(map_get(&config->scenes, "b"), "Duration=2s;Then=a;");
	config_unref(config);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_canonical_values),
		cmocka_unit_test(test_schedules),
		cmocka_unit_test(test_scenes_may_loop),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
