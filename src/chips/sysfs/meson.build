core_sources += files('driver.c', 'fit.c', 'led.c', 'trigger.c')
