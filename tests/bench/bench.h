/* What the benchmarks share. Each prints rows of: work | measured | beside | target | verdict. */
#pragma once

#include <stdio.h>
#include <time.h>

#include "test.h"

#define row(met, format, ...) printf(format " | %s\n", __VA_ARGS__, (met) ? "met" : "MISSED")

static inline double now_usec(void)
{
	struct timespec now;

	clock_gettime(CLOCK_BOOTTIME, &now);
	return (double)now.tv_sec * 1e6 + (double)now.tv_nsec / 1e3;
}

static inline int compare_doubles(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

/* Sorts values. */
static inline double percentile(double *values, size_t n, unsigned percent)
{
	qsort(values, n, sizeof(*values), compare_doubles);
	return values[(n - 1) * percent / 100];
}
