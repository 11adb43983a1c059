subdir('support')

foreach name : ['base', 'effect', 'config', 'port', 'models', 'spi-models', 'lp581x', 'chips',
                'pixels', 'core', 'daemon', 'cli', 'service', 'docs', 'fuzz', 'vm', 'bench']
  if fs.exists(name / 'meson.build')
    subdir(name)
  endif
endforeach
