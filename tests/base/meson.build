test('base', executable('test-base', 'test-base.c', dependencies: testing), suite: 'base')
