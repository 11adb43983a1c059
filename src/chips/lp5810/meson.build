core_sources += files('driver.c', 'faults.c', 'fit.c', 'keys.c')
