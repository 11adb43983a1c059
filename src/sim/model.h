/* What a chip model implements. Models are written from datasheets and share nothing with drivers.
 */
#pragma once

#include "sim.h"

/* One chip on the simulated board. Calls come one at a time, and their times never go back. */
struct model {
	const struct model_type *type;
	const struct sim_wiring *wiring;
	void *state; /* type->state_size bytes, zeroed */
	size_t n_outputs;
	double full_ma;
	/* The rate of the clock that it runs from over the nominal one: its own, or its leader's.
	 */
	double oscillator;
	struct model *leader; /* the chip whose clock output is wired to it, or NULL */
};

struct model_type {
	const char *part;
	const void *variant; /* the model's own facts about this part */
	size_t state_size;

	/* Reads the wiring and sets n_outputs and full_ma. power_on() follows. */
	int (*init)(struct model *model, struct error *error);
	void (*destroy)(struct model *model); /* optional */
	/* Power has come, or come back after a brown-out or with the enable line. */
	void (*power_on)(struct model *model, usec_t now);
	/* Fills in all n_outputs. */
	void (*emit)(struct model *model, usec_t now, struct emission *outputs);

	/* I2C parts: whether it answers on address, and one message. -ENXIO is a NACK. */
	bool (*i2c_claims)(const struct model *model, uint8_t address);
	int (*i2c_message)(struct model *model, usec_t now, uint8_t address, bool read,
			   uint8_t *data, size_t size, bool stop);
	/*
	 * SPI parts: one period of chip select, whose first bit is at now_nsec. rx is never NULL.
	 * The board lets the bits, the delay and the kernel's pause between transfers take their
	 * time.
	 */
	void (*spi_transfer)(struct model *model, uint64_t now_nsec,
			     const struct spi_transfer *transfer);
	/* Optional: the electrical level of the pin that a key such as FaultGpio wires to the host.
	 */
	bool (*pin_level)(struct model *model, usec_t now, const char *key);

	/* Optional: starts or ends a condition of this part. -ENOENT if it has no such condition.
	 */
	int (*inject)(struct model *model, usec_t now, const char *fault, const char *argument,
		      bool active, struct error *error);
	const char *faults; /* their names, with spaces between, for messages */
};

/* Records an access that the datasheet forbids. */
void model_violation(struct model *model, const char *format, ...) PRINTF(2);
/* The text of a key in the wiring, or NULL. */
const char *model_key(const struct model *model, const char *name);

/* Every model, ending with NULL. */
extern const struct model_type *const model_types[];
