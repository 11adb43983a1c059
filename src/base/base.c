#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "text.h"

#define LN2 0.69314718055994530942

void error_write(struct error *error, const char *format, ...)
{
	char raw[sizeof(error->message)];
	va_list arguments;

	if (!error)
		return;

	va_start(arguments, format);
	vsnprintf(raw, sizeof(raw), format, arguments);
	va_end(arguments);
	text_escape(error->message, sizeof(error->message), raw);
}

void error_prefix(struct error *error, const char *format, ...)
{
	char prefix[sizeof(error->message) / 2];
	va_list arguments;

	if (!error)
		return;

	va_start(arguments, format);
	vsnprintf(prefix, sizeof(prefix), format, arguments);
	va_end(arguments);
	error_write(error, "%s: %s", prefix, error->message);
}

/* Both series below see arguments under 0.7, where their terms reach the precision of a float. */
static double logarithm(double x)
{
	double sum = 0, term, square;
	int octaves = 0;

	for (; x < 0.75; octaves--)
		x *= 2;
	for (; x > 1.5; octaves++)
		x /= 2;

	term = (x - 1) / (x + 1);
	square = term * term;
	for (int n = 1; n < 14; n += 2) {
		sum += term / n;
		term *= square;
	}
	return 2 * sum + octaves * LN2;
}

static double exponential(double x)
{
	int octaves = (int)(x / LN2);
	double sum = 1, term = 1;

	x -= octaves * LN2;
	for (int n = 1; n < 12; n++) {
		term *= x / n;
		sum += term;
	}

	for (; octaves < 0; octaves++)
		sum /= 2;
	for (; octaves > 0; octaves--)
		sum *= 2;
	return sum;
}

double power(double base, double exponent)
{
	if (base <= 0)
		return 0;
	if (base == 1 || exponent == 1)
		return base;
	return exponential(exponent * logarithm(base));
}

uint64_t hash_bytes(uint64_t hash, const void *data, size_t size)
{
	const uint8_t *bytes = data;

	for (size_t i = 0; i < size; i++)
		hash = (hash ^ bytes[i]) * UINT64_C(0x100000001b3);
	return hash;
}
