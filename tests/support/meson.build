testing = declare_dependency(
  include_directories: include_directories('.'),
  dependencies: [core, cmocka, cc.find_library('m', required: false)],
)
