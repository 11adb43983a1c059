lowdown = find_program('lowdown', required: get_option('man'))
if not lowdown.found()
  subdir_done()
endif

pages = [
  ['ledctld.md', 'ledctld', '8', 'show colours, patterns and scenes on the LEDs of a board'],
  ['ledcli.md', 'ledcli', '1', 'control and inspect the lights of ledctld'],
  ['configuration.md', 'ledctld.conf', '5', 'the chips, lights and scenes of ledctld'],
]

foreach page : pages
  if not fs.exists(page[0])
    continue
  endif
  custom_target(
    input: page[0],
    output: '@0@.@1@'.format(page[1], page[2]),
    command: [find_program('make-man'), lowdown, '@INPUT@', page[1], page[2], page[3],
              meson.project_version()],
    capture: true,
    install: true,
    install_dir: get_option('mandir') / 'man' + page[2],
  )
endforeach
