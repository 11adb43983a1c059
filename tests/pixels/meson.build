pixels = declare_dependency(
  link_with: static_library('pixels', 'pixels.c', dependencies: rig),
  include_directories: include_directories('../../src/chips'),
  dependencies: rig,
)

foreach name : ['layout', 'ws2812', 'lp5899-keys', 'lp5899', 'lp5899-faults', 'lp5899-wire']
  test(name, executable('test-' + name, 'test-' + name + '.c', dependencies: pixels),
       suite: 'pixels', timeout: 600)
endforeach

bench_pixels = executable(
  'bench-pixels', 'bench-pixels.c', dependencies: pixels,
  link_args: '-Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc',
)
benchmark('pixels', bench_pixels, suite: 'pixels', timeout: 600)
