core_sources += files('gpio.c')
