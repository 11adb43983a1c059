#include <string.h>

#include "shadow.h"

#define PAGE_SIZE 0x100

/* Bits 9:8 of an LP5810's register go in the bus address (7.5.2). An LP5814 has one page. */
static struct i2c_access access_to(const struct chip *chip, unsigned reg)
{
	return (struct i2c_access){
		.address = (uint8_t)(chip->config->address | reg / PAGE_SIZE),
		.reg = reg % PAGE_SIZE,
	};
}

/* Nothing says that auto-increment carries into the next page, so a burst ends with its page. */
static size_t within_page(unsigned reg, size_t size)
{
	return MIN(size, PAGE_SIZE - reg % PAGE_SIZE);
}

int lp581x_read(struct chip *chip, unsigned reg, uint8_t *data, size_t size)
{
	for (size_t n; size; reg += n, data += n, size -= n) {
		int r;

		n = within_page(reg, size);
		r = chip->i2c->read(chip->i2c, access_to(chip, reg), data, n);
		if (r < 0)
			return r;
	}
	return 0;
}

int lp581x_write(struct chip *chip, unsigned reg, const uint8_t *data, size_t size)
{
	for (size_t n; size; reg += n, data += n, size -= n) {
		int r;

		n = within_page(reg, size);
		r = chip->i2c->write(chip->i2c, access_to(chip, reg), data, n);
		if (r < 0)
			return r;
	}
	return 0;
}

int lp581x_command(struct chip *chip, unsigned reg, uint8_t value)
{
	return lp581x_write(chip, reg, &value, 1);
}

void shadow_forget(struct shadow *shadow, unsigned reg, size_t size)
{
	memset(shadow->known + reg, false, size);
}

int shadow_load(struct chip *chip, struct shadow *shadow, unsigned reg, size_t size)
{
	int r = lp581x_read(chip, reg, shadow->values + reg, size);

	memset(shadow->known + reg, r == 0, size);
	return r;
}

bool shadow_matches(const struct shadow *shadow, unsigned reg, const uint8_t *values, size_t size)
{
	for (size_t i = 0; i < size; i++)
		if (!shadow->known[reg + i] || shadow->values[reg + i] != values[i])
			return false;
	return true;
}

int shadow_write(struct chip *chip, struct shadow *shadow, unsigned reg, const uint8_t *values,
		 size_t size)
{
	int r;

	for (; size && shadow_matches(shadow, reg, values, 1); size--) {
		reg++;
		values++;
	}
	while (size && shadow_matches(shadow, reg + size - 1, values + size - 1, 1))
		size--;

	r = lp581x_write(chip, reg, values, size);
	memcpy(shadow->values + reg, values, size);
	memset(shadow->known + reg, r == 0, size);
	return r;
}

int shadow_set(struct chip *chip, struct shadow *shadow, unsigned reg, uint8_t value)
{
	return shadow_write(chip, shadow, reg, &value, 1);
}
