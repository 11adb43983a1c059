/* The drivers' detection of open and shorted LEDs. */
#pragma once

#include "settings.h"

/* Tests the LEDs that the newest picture lights well enough, with the panel refreshed meanwhile. */
int leds_test(struct chip *chip);
