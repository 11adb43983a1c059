core_sources += files('sysfs.c', 'triggers.c')
