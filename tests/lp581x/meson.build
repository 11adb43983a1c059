foreach name : ['family', 'lp5814', 'lp5810', 'engines']
  test(
    'lp581x-' + name,
    executable('test-' + name, 'test-' + name + '.c', 'fixture.c', dependencies: engine_check),
    suite: 'lp581x',
    timeout: 600,
  )
endforeach
