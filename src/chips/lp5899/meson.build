core_sources += files(
  'bridge.c', 'chain.c', 'control.c', 'crc.c', 'leds.c', 'lp5899.c', 'picture.c', 'refresh.c',
  'settings.c', 'timing.c',
)
