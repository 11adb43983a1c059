/* Runs a fuzz target on every file of a folder, with no libFuzzer. */
#include <ftw.h>

#include "fuzz.h"

static unsigned n_files;

static int replay(const char *path, const struct stat *status, int type)
{
	uint8_t *data;
	FILE *file;

	if (type != FTW_F)
		return 0;

	/* Exactly the file's size, so that a sanitizer sees a read past the end. */
	data = malloc(MAX(status->st_size, 1));
	file = fopen(path, "re");
	require(data && file, path);
	require(fread(data, 1, status->st_size, file) == (size_t)status->st_size, path);
	fclose(file);

	puts(path);
	LLVMFuzzerTestOneInput(data, status->st_size);
	free(data);
	n_files++;
	return 0;
}

int main(int argc, char **argv)
{
	return argc != 2 || ftw(argv[1], replay, 1) != 0 || n_files == 0;
}
