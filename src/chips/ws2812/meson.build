core_sources += files('settings.c', 'ws2812.c')
