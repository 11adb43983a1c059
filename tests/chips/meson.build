foreach name : ['bd2812', 'bd2812-engine', 'tpld2001', 'sysfs', 'gpio', 'recovery', 'properties']
  test(
    name,
    executable('test-' + name, 'test-' + name + '.c', 'probe.c', dependencies: engine_check),
    suite: 'chips',
    timeout: 600,
  )
endforeach
