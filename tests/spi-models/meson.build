spi_bench = static_library('spi-bench', 'bench.c', 'panel.c', dependencies: testing)

foreach name : ['bridge', 'chain', 'strip']
  test(
    name + '-model',
    executable('test-' + name + '-model', 'test-' + name + '.c', link_with: spi_bench,
               dependencies: testing),
    suite: 'spi-models',
    timeout: 300,
  )
endforeach
