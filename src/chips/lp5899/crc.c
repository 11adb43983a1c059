#include "crc.h"

#define POLYNOMIAL 0x1021

uint16_t crc_add_word(uint16_t crc, uint16_t word)
{
	crc ^= word;
	for (unsigned bit = 0; bit < 16; bit++)
		crc = crc << 1 ^ (crc & 0x8000 ? POLYNOMIAL : 0);
	return crc;
}

void crc_tables_init(struct crc_tables *tables)
{
	for (unsigned byte = 0; byte < 256; byte++) {
		uint16_t high = byte << 8, low = byte;

		for (size_t after = 0; after < ARRAY_SIZE(tables->high); after++) {
			tables->high[after][byte] = high = crc_add_word(high, 0);
			tables->low[after][byte] = low = crc_add_word(low, 0);
		}
	}
}
