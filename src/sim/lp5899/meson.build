core_sources += files(
  'ccsi.c', 'chain.c', 'conditions.c', 'model.c', 'registers.c', 'scan.c', 'spi.c',
)
