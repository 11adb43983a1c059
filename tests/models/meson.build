model_bench = static_library('model-bench', 'bench.c', dependencies: testing)

foreach name : ['board', 'lp5814', 'lp5810', 'bd2812', 'tpld2001', 'sysfs']
  test(
    'model-' + name,
    executable('test-model-' + name, 'test-' + name + '.c', dependencies: testing, link_with: model_bench),
    suite: 'models',
    timeout: 300,
  )
endforeach
