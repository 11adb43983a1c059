/* SPDX-License-Identifier: MIT */
/* The D-Bus names of ledctld, for clients in C and C++. */
#ifndef LEDCTL_H
#define LEDCTL_H

#define LEDCTL_SERVICE "org.ledctl"

#define LEDCTL_PATH "/org/ledctl"
/* Prefixes for sd_bus_path_encode(), with a light's or a chip's name. */
#define LEDCTL_LIGHT_PATH LEDCTL_PATH "/light"
#define LEDCTL_CHIP_PATH LEDCTL_PATH "/chip"

#define LEDCTL_MANAGER_INTERFACE "org.ledctl.Manager1"
#define LEDCTL_LIGHT_INTERFACE "org.ledctl.Light1"
#define LEDCTL_CHIP_INTERFACE "org.ledctl.Chip1"
#define LEDCTL_SIMULATOR_INTERFACE "org.ledctl.Simulator1"

#define LEDCTL_ERROR_NOT_FOUND "org.ledctl.Error.NotFound"
#define LEDCTL_ERROR_READ_ONLY "org.ledctl.Error.ReadOnly"
#define LEDCTL_ERROR_OFFLINE "org.ledctl.Error.Offline"
#define LEDCTL_ERROR_CONFIG "org.ledctl.Error.Config"
#define LEDCTL_ERROR_STORAGE "org.ledctl.Error.Storage"

#endif
