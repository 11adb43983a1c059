core_sources += files('drive.c', 'score.c', 'shadow.c', 'units.c')
