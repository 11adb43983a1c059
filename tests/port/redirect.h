/* Put before each file of the port, so that it sees the stand-in's /dev and /sys. */
#pragma once

#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <sys/utsname.h>

int stand_in_open(const char *path, int flags);
int stand_in_glob(const char *pattern, glob_t *ret);
char *stand_in_realpath(const char *path, char *ret);
int stand_in_uname(struct utsname *ret);

#ifndef STAND_IN_ITSELF
#define open(path, flags) stand_in_open(path, flags)
#define glob(pattern, flags, on_error, ret) stand_in_glob(pattern, ret)
#define realpath(path, ret) stand_in_realpath(path, ret)
#define uname(ret) stand_in_uname(ret)
#endif
