core_sources += files('file.c', 'record.c', 'store.c')
