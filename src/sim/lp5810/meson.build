core_sources += files('lp5810.c', 'outputs.c')
