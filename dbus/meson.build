dbus_dir = get_option('datadir') / 'dbus-1'

foreach name : ['Manager1', 'Light1', 'Chip1', 'Simulator1']
  if fs.exists('org.ledctl.@0@.xml'.format(name)) and (name != 'Simulator1' or get_option('simulator'))
    install_data('org.ledctl.@0@.xml'.format(name), install_dir: dbus_dir / 'interfaces')
  endif
endforeach

configure_file(
  input: 'org.ledctl.service.in',
  output: 'org.ledctl.service',
  configuration: {'sbindir': get_option('prefix') / get_option('sbindir')},
  install_dir: dbus_dir / 'system-services',
)

# dbus-daemon 1.14 looks for services in /usr/local, but not for policies.
policy_dir = get_option('prefix') == '/usr/local' ? '/etc/dbus-1' : dbus_dir
install_data('org.ledctl.conf', install_dir: policy_dir / 'system.d')
