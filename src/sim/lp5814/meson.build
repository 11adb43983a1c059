core_sources += files('lp5814.c')
