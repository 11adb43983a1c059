foreach name : ['bd2812', 'bd2812-engine', 'tpld2001', 'sysfs', 'gpio', 'recovery']
  test(
    name,
    executable('test-' + name, 'test-' + name + '.c', 'probe.c', dependencies: rig),
    suite: 'chips',
    timeout: 600,
  )
endforeach
