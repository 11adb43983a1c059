foreach name : ['reading', 'errors', 'files', 'scenes']
  test(
    'config-' + name,
    executable('test-config-' + name, 'test-' + name + '.c', 'load.c', dependencies: testing),
    suite: 'config',
    timeout: 300,
  )
endforeach
