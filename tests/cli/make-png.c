/* Usage: make-png WIDTH RRGGBBAA... Writes those pixels, row by row, to standard output. */
#include <png.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_PIXELS 256

int main(int argc, char **argv)
{
	png_image image = { .version = PNG_IMAGE_VERSION, .format = PNG_FORMAT_RGBA };
	png_byte pixels[MAX_PIXELS][4];
	unsigned n_pixels = (unsigned)argc - 2;

	if (argc < 3 || n_pixels > MAX_PIXELS)
		return EXIT_FAILURE;

	image.width = (png_uint_32)strtoul(argv[1], NULL, 10);
	image.height = image.width ? n_pixels / image.width : 0;
	for (unsigned i = 0; i < n_pixels; i++)
		for (unsigned k = 0; k < 4; k++)
			pixels[i][k] = (png_byte)(strtoul(argv[i + 2], NULL, 16) >> (24 - 8 * k));
	return png_image_write_to_stdio(&image, stdout, 0, pixels, 0, NULL) ? EXIT_SUCCESS
									    : EXIT_FAILURE;
}
