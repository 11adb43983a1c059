core_sources += files('drivers.c')

foreach name : ['lp581x', 'layout', 'lp5814', 'lp5810', 'bd2812', 'tpld2001', 'lp5899', 'ws2812', 'sysfs', 'gpio']
  if fs.exists(name / 'meson.build')
    subdir(name)
    core_arguments += '-DHAVE_' + name.to_upper()
  endif
endforeach
