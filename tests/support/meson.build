testing = declare_dependency(
  include_directories: include_directories('.'),
  dependencies: [core, cmocka, cc.find_library('m', required: false)],
)

rig = declare_dependency(
  link_with: static_library('rig', 'rig.c', dependencies: testing),
  dependencies: testing,
)

private_bus = find_program('private-bus.sh')

engine_check = declare_dependency(
  link_with: static_library('engine-check', 'engine-check.c', dependencies: rig),
  dependencies: rig,
)
