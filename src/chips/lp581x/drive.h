/* From a frame to dot currents and PWM, which work alike on every LP581x. */
#pragma once

#include "shadow.h"

#define DRIVE_MAX_OUTPUTS 16
#define DRIVE_MAX_CURRENT_UA 51000
#define PWM_MAX 255
#define ALL_OUTPUTS 0xffffU

/* What a frame asks of each output. Masks have a bit for each. An unused output has zeros. */
struct drive {
	bool high_range; /* 51 mA, not 25.5 mA */
	unsigned used, exponential;
	unsigned kept; /* of the lights whose engines run on */
	uint8_t full_dc[DRIVE_MAX_OUTPUTS];
	/* In manual mode. */
	uint8_t dc[DRIVE_MAX_OUTPUTS];
	uint8_t pwm[DRIVE_MAX_OUTPUTS];
	/* Under an engine, whose PWM is that of full brightness. */
	uint8_t engine_dc[DRIVE_MAX_OUTPUTS];
};

/* Also marks as lost each light that is to be kept and has no output among running. */
void drive_plan(struct drive *drive, const struct chip_config *config, struct frame *frame,
		unsigned running);

unsigned drive_outputs(const struct light_config *light);
/* The PWM for a level at the full dot current. */
uint8_t drive_pwm(uint16_t level);
/* The PWM for a level on an output in manual mode, at the dot current that drive gives it. */
uint8_t drive_manual_pwm(const struct drive *drive, unsigned output, uint16_t level);

/* Writes n values, but raises none of the outputs in held. */
int drive_write(struct chip *chip, struct shadow *shadow, unsigned reg, const uint8_t *values,
		size_t n, unsigned held);

/* For chip_driver.check_lights: a current that would round down to nothing is an error. */
void drive_check_lights(const struct chip_config *config, struct problems *problems);
