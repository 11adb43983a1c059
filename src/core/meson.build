core_sources += files(
  'core.c', 'explain.c', 'fault.c', 'lamp.c', 'lifecycle.c', 'log.c', 'place.c', 'self-test.c',
  'verdict.c',
)
if get_option('simulator')
  core_sources += files('simulation.c')
endif
