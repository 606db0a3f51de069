#!/bin/sh
# Usage: windows-wine.sh BUILD_DIR --start | --stop | PROGRAM [ARGUMENT...]
# Runs a program under Wine, whose files are kept in BUILD_DIR/wine. Between --start and --stop its
# server stays up, which saves each program seconds.
set -eu
build=$(realpath "$1")
shift
export WINEPREFIX="$build/wine" WINEDEBUG=-all WINEARCH=win64
# No offers to download .NET or a browser, no desktop menus, and no debugger that waits for a click.
export WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe,winedbg.exe=d'
unset DISPLAY WAYLAND_DISPLAY
PATH=/usr/lib/wine:$PATH
wine=$(command -v wine64 || command -v wine)

# Debian's loader reserves no addresses, so about one start in thousands finds a randomly placed
# heap where Windows has a fixed page. Some containers do not let a process opt out of that.
run() {
    if setarch -R true 2>/dev/null; then exec setarch -R "$wine" "$@"; else exec "$wine" "$@"; fi
}

stop() {
    [ -d "$WINEPREFIX" ] || return 0
    wineserver -k || true # it fails if none is running
    wineserver -w
}

case $1 in
--start)
    stop
    mkdir -p "$WINEPREFIX"
    wineserver -p >"$build/wine.log" 2>&1
    run wineboot >>"$build/wine.log" 2>&1
    ;;
--stop) stop ;;
*)
    # Where the program finds DLLs that are not beside it: the compiler's, then the caller's.
    for dll in libwinpthread-1.dll libstdc++-6.dll; do
        file=$(x86_64-w64-mingw32-g++-posix -print-file-name=$dll)
        WINEPATH="${file%/*};${WINEPATH:-}"
    done
    export WINEPATH
    run "$@"
    ;;
esac
