dbus_dir = get_option('datadir') / 'dbus-1'

interfaces = ['org.ledctl.Manager1.xml', 'org.ledctl.Light1.xml', 'org.ledctl.Chip1.xml']
if get_option('simulator')
  interfaces += 'org.ledctl.Simulator1.xml'
endif
install_data(interfaces, install_dir: dbus_dir / 'interfaces')

configure_file(
  input: 'org.ledctl.service.in',
  output: 'org.ledctl.service',
  configuration: {'sbindir': get_option('prefix') / get_option('sbindir')},
  install_dir: dbus_dir / 'system-services',
)

# dbus-daemon 1.14 looks for services in /usr/local, but not for policies.
policy_dir = get_option('prefix') == '/usr/local' ? '/etc/dbus-1' : dbus_dir
install_data('org.ledctl.conf', install_dir: policy_dir / 'system.d')
