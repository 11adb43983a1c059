# Run in the guest by tests/vm/run.
executable('vm-board', 'board.c', dependencies: core)
