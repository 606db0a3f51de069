#!/bin/bash
# Uses rcv from outside the checkout, in every way that docs/building.md describes.
#
# usage: check.sh BUILD_DIR [CHECK...]
#
# BUILD_DIR is a build with jemalloc, in which cpack has run. `./run package` makes one.
set -euo pipefail
shopt -s inherit_errexit

[ -f "${1:-}/CPackConfig.cmake" ] || { echo "usage: $0 BUILD_DIR [CHECK...]" >&2 && exit 2; }
build=$(realpath "$1")
shift
checkout=$(realpath "$(dirname "$0")/../..")
lib=$(sed -n 's/^CMAKE_INSTALL_LIBDIR:[A-Z]*=//p' "$build/CMakeCache.txt")
version=$(sed -n 's/^CMAKE_PROJECT_VERSION:[A-Z]*=//p' "$build/CMakeCache.txt")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# The installed tree is moved before its first use, which shows that it names no prefix.
prefix=$scratch/moved
consumer=$scratch/consumer
cmake --install "$build" --prefix "$scratch/installed" >/dev/null
mv "$scratch/installed" "$prefix"
cp -r "$checkout/tests/package/consumer" "$consumer"

fail() { echo "$*" >&2 && exit 1; }
limited() { timeout 120 "$@"; }

# Without the version nodes. What x86-64 calls GLIBC_2.3.2 is GLIBC_2.17 on aarch64.
exports() {
    nm --dynamic --defined-only "$1" | awk '$2 != "A" { print $3 }' |
        sed 's/GLIBC_2\.17$/GLIBC_2.3.2/' | LC_ALL=C sort
}

# prints TEXT COMMAND...
prints() {
    local output
    output=$(limited "${@:2}")
    [ "$output" = "$1" ] || fail "${*:2} printed '$output', not '$1'"
}

uses_jemalloc_beside_malloc() { prints "jemalloc libc.so.6" "$1"; }

# with_cmake OPTION...
with_cmake() {
    CXX=false cmake -G Ninja -S "$consumer" -B cmake "$@"
    cmake --build cmake
    uses_jemalloc_beside_malloc cmake/shared
    uses_jemalloc_beside_malloc cmake/static
    limited cmake/host cmake/libplugin.so
    [[ $(readelf -d cmake/shared) == *"[librcv.so.${version%%.*}]"* ]] || fail "no soname"
    [[ $(readelf -d cmake/static) != *librcv.so* ]] || fail "rcv::static needs librcv.so"
}

# use_prefix PREFIX: for pkg-config and the dynamic linker.
use_prefix() { export PKG_CONFIG_LIBDIR=$1/$lib/pkgconfig LD_LIBRARY_PATH=$1/$lib; }

# link_with MODULE ARGUMENT...: --as-needed is Ubuntu's default, and drops a library without code.
link_with() {
    local flags
    read -ra flags <<<"$(pkg-config --cflags --libs "$1")"
    cc -Wl,--as-needed "${@:2}" "${flags[@]}"
}

# with_pkg_config PREFIX, in a subshell so that its search paths end with it.
with_pkg_config() (
    use_prefix "$1"
    prints "$version" pkg-config --modversion rcv
    link_with rcv -o program "$consumer"/{program,hand_over}.c
    link_with rcv-plugin -shared -fPIC -o plugin.so "$consumer/hand_over.c"
    cc -o host "$consumer/host.c"
    uses_jemalloc_beside_malloc ./program
    limited ./host ./plugin.so
)

# with_tools PREFIX
with_tools() {
    cc -g -pthread -o legacy "$consumer/legacy.c"
    prints libc.so.6 ./legacy
    prints librcv-preload.so env LD_PRELOAD="$1/$lib/librcv-preload.so" ./legacy
    limited "$1/bin/rcv-profile" ./legacy >profile 2>&1
    grep 'main.*legacy\.c:' profile || fail "the wait in main is not in: $(cat profile)"
}

check_find_package() { with_cmake -DCMAKE_PREFIX_PATH="$prefix"; }
check_pkg_config() { with_pkg_config "$prefix"; }
check_tools() { with_tools "$prefix"; }

# From a repository of the files as they are now, committed or not.
check_fetch_content() {
    git init --quiet --initial-branch=main origin
    tar -C "$checkout" --exclude=./.git --exclude=./build -c . | tar -C origin -x --no-same-owner
    git -C origin add .
    git -C origin -c user.name=test -c user.email= -c commit.gpgsign=false commit --quiet -m test
    with_cmake -DRCV_URL="file://$PWD/origin"
}

check_tarball() {
    mkdir root
    tar -C root --strip-components=1 -xf "$build/rcv-$version"-*.tar.gz
    diff -r "$prefix" root
    with_pkg_config "$PWD/root"
    with_tools "$PWD/root"
}

check_deb() {
    dpkg-deb --raw-extract "$build/rcv_$version"_*.deb root
    grep '^Depends:.*libc6' root/DEBIAN/control
    grep '^Depends:.*libjemalloc2' root/DEBIAN/control
    grep -x 'activate-noawait ldconfig' root/DEBIAN/triggers
    cmp "$checkout/LICENSE" root/usr/share/doc/rcv/copyright
    gzip --test root/usr/share/man/man7/rcv.7.gz
    with_pkg_config "$PWD/root/usr"
    with_tools "$PWD/root/usr"
}

check_symbols() {
    local name
    for name in librcv librcv-preload; do
        exports "$prefix/$lib/$name.so" | diff -u "$checkout/cmake/$name.symbols" -
    done
    # Hidden visibility does not keep an archive's names from clashing with a program's.
    nm --extern-only --defined-only --format=just-symbols "$prefix/$lib/librcv.a" >names
    if grep -vE '^(rcv_|dce_|DW\.ref\.|$)|\.o:$' names; then
        fail "librcv.a defines names outside its prefixes"
    fi
}

check_headers() {
    local header
    for header in "$checkout"/{core,dce,rcv}/include/rcv/*; do
        cmp "$header" "$prefix/include/rcv/${header##*/}"
    done
}

check_manual() {
    local name page
    cd "$prefix/share/man"
    for name in $(exports "$prefix/$lib/librcv.so"); do
        [ -f "man3/$name.3" ] || fail "$name has no man page"
        page=$(sed -n 's/^\.so //p' "man3/$name.3")
        sed -n '/^\.SH SYNOPSIS/,/^\.SH DESCRIPTION/p' "${page:-man3/$name.3}" |
            grep "[ *]$name(" >/dev/null || fail "the page of $name does not declare it"
    done
    ls man1/rcv-profile.1 man7/rcv.7 man7/rcv-preload.7 man3/rcv::monitor.3
}

check_thread_sanitizer() {
    local flags program
    use_prefix "$prefix"
    read -ra flags <<<"$(pkg-config --cflags --libs rcv)"
    for program in clean race; do
        limited sh "$checkout/tests/tools/tsan.sh" $program cc "${flags[@]}"
    done
}

check_docs() {
    use_prefix "$prefix"
    python3 "$checkout/tests/package/docs.py" . "$checkout/README.md" "$checkout"/docs/*.md
}

read -ra checks <<<"${*:-$(compgen -A function check_ | sed 's/^check_//' | xargs)}"
status=0
for check in "${checks[@]}"; do
    mkdir "$scratch/$check"
    # Inside an `if`, bash would let a check go on past a failed command.
    set +e
    (set -e && cd "$scratch/$check" && "check_$check") >"$scratch/log" 2>&1
    result=$?
    set -e
    if [ $result -eq 0 ]; then
        echo "ok $check"
    else
        cat "$scratch/log"
        echo "FAILED $check"
        status=1
    fi
done
[ $status -eq 0 ]
