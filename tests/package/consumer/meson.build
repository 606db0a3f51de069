project('consumer', 'c')

sources = ['program.c', 'hand_over.c']
executable('shared', sources, dependencies: dependency('rcv'))
executable('static', sources, dependencies: dependency('rcv', static: true))
executable('shared_jemalloc', sources, dependencies: dependency('rcv-jemalloc'))
executable('static_jemalloc', sources, dependencies: dependency('rcv-jemalloc', static: true))
