test(
  'policy', find_program('check-policy'),
  args: meson.project_source_root() / 'dbus',
  suite: 'service',
  timeout: 300,
)

systemd_analyze = find_program('systemd-analyze', required: false)
if systemd_analyze.found()
  test(
    'units', find_program('check-units'),
    args: units,
    suite: 'service',
    timeout: 300,
  )
endif
