/* Finds and reads the main file and its drop-ins. */
#include <dirent.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "loader.h"

static struct source *add_source(struct loader *loader, const char *name)
{
	struct source *source = &loader->sources[loader->n_sources];

	source->name = allocated(loader, strdup(name));
	if (!source->name)
		return NULL;
	source->index = loader->n_sources++;
	return source;
}

static bool unreadable(struct loader *loader, const char *name, const char *why)
{
	const struct source *source = add_source(loader, name);

	if (source)
		report_at(loader, (struct origin){ source }, "cannot be read: %s", why);
	return false;
}

bool read_bytes(struct loader *loader, const char *name, const void *data, size_t size)
{
	struct source *source = add_source(loader, name);
	struct error error;
	int r;

	if (!source)
		return false;

	if (size > CONFIG_MAX_FILE_SIZE)
		r = error_set(&error, -E2BIG, "the file is larger than the limit of %zu MiB",
			      CONFIG_MAX_FILE_SIZE >> 20);
	else
		r = decode_file(size ? data : "", size, &source->text, &error);

	if (r == -ENOMEM)
		loader->out_of_memory = true;
	else if (r < 0)
		report_at(loader, (struct origin){ source }, "%s", error.message);
	else
		sections_parse(loader, source);
	return r >= 0;
}

static bool read_file(struct loader *loader, const char *path)
{
	FILE *file = fopen(path, "re");
	struct text bytes = { 0 };
	char block[4096];
	size_t size;
	bool ok = false;

	if (!file)
		return unreadable(loader, path, strerror(errno));

	do {
		size = fread(block, 1, sizeof(block), file);
		text_append(&bytes, block, size);
	} while (size == sizeof(block) && !bytes.failed && bytes.length <= CONFIG_MAX_FILE_SIZE);

	if (bytes.failed)
		loader->out_of_memory = true;
	else if (ferror(file))
		unreadable(loader, path, strerror(errno));
	else
		ok = read_bytes(loader, path, bytes.data, bytes.length);
	fclose(file);
	free(bytes.data);
	return ok;
}

/* Backups and packagers' leftovers have another ending; lock and swap files are hidden. */
static int is_drop_in(const struct dirent *file)
{
	const char *ending = strrchr(file->d_name, '.');

	return file->d_name[0] != '.' && ending && same_word(ending, ".conf");
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
	return strcmp((*a)->d_name, (*b)->d_name);
}

static bool read_drop_in(struct loader *loader, const char *folder, const char *name)
{
	struct text text = { 0 };
	struct stat status;
	char *path;
	bool ok;

	text_printf(&text, "%s/%s", folder, name);
	path = allocated(loader, text_finish(&text));
	if (!path)
		return false;

	/* A link to /dev/null masks a file, and a FIFO would hang a reload. */
	ok = (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) || read_file(loader, path);
	free(path);
	return ok;
}

static bool read_folder(struct loader *loader, const char *folder)
{
	struct dirent **files;
	int n = scandir(folder, &files, is_drop_in, by_name);
	bool ok = n < CONFIG_MAX_FILES;
	struct error error;

	if (n < 0)
		return errno == ENOENT || unreadable(loader, folder, strerror(errno));

	if (!ok) {
		error_write(&error, "it holds %d files, and the limit is %d", n,
			    CONFIG_MAX_FILES - 1);
		unreadable(loader, folder, error.message);
	}
	for (int i = 0; i < n; i++) {
		if (n < CONFIG_MAX_FILES)
			ok &= read_drop_in(loader, folder, files[i]->d_name);
		free(files[i]);
	}
	free(files);
	return ok;
}

bool read_files(struct loader *loader, const char *path)
{
	struct text text = { 0 };
	char *folder;
	bool ok;

	if (!read_file(loader, path))
		return false;

	text_printf(&text, "%s.d", path);
	folder = allocated(loader, text_finish(&text));
	ok = folder && read_folder(loader, folder);
	free(folder);
	return ok;
}
