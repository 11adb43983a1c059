core_sources += files('device.c', 'finding.c', 'output.c', 'paint.c', 'roster.c', 'worker.c')
