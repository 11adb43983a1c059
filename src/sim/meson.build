core_sources += files('animation.c', 'models.c', 'sinks.c')

foreach name : ['board', 'lp5814', 'lp5810', 'bd2812', 'tpld2001', 'lp5899', 'ws2812', 'sysfs', 'gpio']
  if fs.exists(name / 'meson.build')
    subdir(name)
    core_arguments += '-DHAVE_MODEL_' + name.to_upper()
  endif
endforeach
