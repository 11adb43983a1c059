/* Packs transfers into messages by spidev's accounting, for the kernel and the simulator alike. */
#include <errno.h>

#include "port.h"

/* How many of the transfers, from the first, fit one message. */
static size_t count_fitting(const struct spi *spi, const struct spi_transfer *transfers, size_t n)
{
	uint64_t sent = 0;
	size_t i;

	/* Every transfer sends, so what a message receives is never the larger sum. */
	for (i = 0; i < MIN(n, spi->max_transfers); i++) {
		sent += DIV_ROUND_UP((uint64_t)transfers[i].size, spi->alignment) * spi->alignment;
		if (sent > spi->bufsiz)
			break;
	}
	return i;
}

int spi_send(struct spi *spi, const struct spi_transfer *transfers, size_t n)
{
	for (size_t i = 0; i < n; i++)
		if (count_fitting(spi, &transfers[i], 1) == 0)
			return -EMSGSIZE;

	for (size_t done = 0; done < n;) {
		size_t count = count_fitting(spi, transfers + done, n - done);
		int r = spi->message(spi, transfers + done, count);

		if (r < 0)
			return r;
		done += count;
	}
	return 0;
}
