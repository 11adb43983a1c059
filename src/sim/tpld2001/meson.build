core_sources += files('tpld2001.c')
