common_sources += files('base.c', 'clock.c', 'map.c', 'quantity.c', 'text.c', 'timer.c')
