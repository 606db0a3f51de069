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
program=("$consumer"/{program,hand_over}.c)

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

# The programs FOLDER/{shared,static}{,_jemalloc} link what their names say, and nothing else.
dynamic_programs_work() {
    local form
    for form in shared static; do
        prints "libc libc.so.6" "$1/$form"
        prints "jemalloc libjemalloc.so.2" "$1/${form}_jemalloc"
        [[ $(ldd "$1/$form") != *lib*jemalloc*.so* ]] || fail "$form loads jemalloc"
    done
    [[ $(readelf -d "$1/shared") == *"[librcv.so.${version%%.*}]"* ]] || fail "no soname"
    [[ $(readelf -d "$1"/static{,_jemalloc}) != *librcv.so* ]] || fail "static needs librcv.so"
}

static_programs_work() {
    prints "libc static" "$1/fully_static"
    prints "jemalloc static" "$1/fully_static_jemalloc"
}

# with_cmake OPTION...
with_cmake() {
    CXX=false cmake -G Ninja -S "$consumer" -B cmake "$@"
    cmake --build cmake
    dynamic_programs_work cmake
    static_programs_work cmake
    limited cmake/host cmake/libplugin.so
    limited cmake/host cmake/libembedding.so
}

# use_prefix PREFIX: for pkg-config and the dynamic linker.
use_prefix() { export PKG_CONFIG_LIBDIR=$1/$lib/pkgconfig LD_LIBRARY_PATH=$1/$lib; }

# link_with 'MODULE [OPTION]' ARGUMENT...: --as-needed is Ubuntu's default, and drops a library that
# the program does not call.
link_with() {
    local query flags
    read -ra query <<<"$1"
    read -ra flags <<<"$(pkg-config --cflags --libs "${query[@]}")"
    cc -Wl,--as-needed "${@:2}" "${flags[@]}"
}

# with_pkg_config PREFIX, in a subshell so that its search paths end with it.
with_pkg_config() (
    local module
    use_prefix "$1"
    prints "$version" pkg-config --modversion rcv
    link_with rcv -o shared "${program[@]}"
    link_with rcv-jemalloc -o shared_jemalloc "${program[@]}"
    link_with 'rcv --static' -static -o fully_static "${program[@]}"
    link_with 'rcv-jemalloc --static' -static -o fully_static_jemalloc "${program[@]}"
    prints "libc libc.so.6" ./shared
    prints "jemalloc libjemalloc.so.2" ./shared_jemalloc
    static_programs_work .
    cc -o host "$consumer/host.c"
    for module in rcv rcv-plugin; do
        link_with $module -shared -fPIC -o plugin.so "$consumer/hand_over.c"
        limited ./host ./plugin.so
    done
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

# The commands that docs/building.md gives for a prefix of one's own.
check_run_path() {
    export PKG_CONFIG_PATH=$prefix/$lib/pkgconfig
    link_with rcv -o program "${program[@]}" -Wl,-rpath,"$(pkg-config --variable=libdir rcv)"
    prints "libc libc.so.6" ./program
}

# cgo refuses any flag that is not on its list. These are, in every version.
check_plain_flags() {
    local flag
    use_prefix "$prefix"
    pkg-config --static --cflags --libs rcv rcv-plugin | xargs -n 1 >flags
    grep -x -- -lrcv flags
    while read -r flag; do
        [[ $flag =~ ^(-[IL]/.*|-lrcv|-pthread)$ ]] || fail "rcv.pc has the flag $flag"
    done <flags
}

check_meson() {
    PKG_CONFIG_LIBDIR=$prefix/$lib/pkgconfig meson setup meson "$consumer"
    ninja -C meson
    dynamic_programs_work meson
}

check_cxx_library() {
    local module
    use_prefix "$prefix"
    c++ -O2 -shared -fPIC -o strings.so "$consumer/strings.cpp"
    for module in rcv rcv-jemalloc; do
        link_with $module -o program "$consumer"/{calls_cxx,hand_over}.c
        limited ./program ./strings.so
    done
}

# rcv calls jemalloc where that is the process's allocator, and nowhere else.
check_allocators() {
    local jemalloc=libjemalloc.so.2
    use_prefix "$prefix"
    link_with rcv -o plain "${program[@]}"
    prints "jemalloc $jemalloc" env LD_PRELOAD=$jemalloc ./plain
    prints "libc libc.so.6" env LD_PRELOAD=libc.so.6:$jemalloc ./plain

    link_with rcv-jemalloc -o linked "${program[@]}"
    cc -shared -fPIC -o forwarder.so "$consumer/forwarder.c"
    prints "libc forwarder.so" env LD_PRELOAD=./forwarder.so ./linked
    prints "libc $jemalloc" valgrind --quiet --error-exitcode=1 ./linked

    link_with rcv-jemalloc -fno-pie -no-pie -o fixed "${program[@]}" "$consumer/malloc_address.c"
    prints "jemalloc fixed" ./fixed
    prints "libc fixed" env LD_PRELOAD=libc.so.6 ./fixed

    local sanitizer
    for sanitizer in address leak thread; do
        link_with rcv-jemalloc -fsanitize=$sanitizer -o sanitized "${program[@]}"
        limited ./sanitized >output
        grep '^libc lib.san\.so' output || fail "with -fsanitize=$sanitizer: $(cat output)"
    done
}

check_leak_sanitizer() {
    local module
    use_prefix "$prefix"
    for module in rcv rcv-jemalloc; do
        link_with $module -fsanitize=address -o program "$consumer/queued_job.c"
        limited ./program
        if limited ./program drop 2>report; then fail "the real leak was missed"; fi
        grep 'Direct leak of 100 byte' report
    done
}

check_reloaded_plugin() {
    cc -shared -fPIC -pthread -I"$prefix/include" -o plugin.so \
        "$consumer"/{hand_over,thread_locals}.c "$prefix/$lib/librcv.a"
    cp plugin.so copy.so
    cc -pthread -o reloader "$consumer/reloader.c"
    limited ./reloader ./plugin.so ./copy.so
}

# Only the archive pays for being embeddable, and not in a program, whichever linker made that.
check_fast_thread_locals() {
    local file linker
    for linker in bfd gold mold; do
        cc -fuse-ld=$linker -pthread -I"$prefix/include" -o $linker "${program[@]}" \
            "$prefix/$lib/librcv.a"
        prints "libc libc.so.6" ./$linker
    done
    for file in "$prefix/$lib"/librcv{,-preload}.so bfd gold mold; do
        [[ $(readelf --relocs --wide "$file") != *@(DTPMOD|TLSDESC)* ]] ||
            fail "$file looks its thread-locals up at run time"
    done
}

check_tool_options() {
    local common=(-G Ninja -S "$checkout" -B build -DRCV_BUILD_{TESTS,BENCH,EXAMPLES}"=OFF")
    local preload profiler targets
    for preload in 0 1; do
        for profiler in 0 1; do
            cmake "${common[@]}" -DRCV_BUILD_PRELOAD=$preload -DRCV_BUILD_PROFILER=$profiler
            targets=$(ninja -C build -t targets all)
            [ "$(grep -c '^rcv_preload:' <<<"$targets")" = $preload ] || fail "RCV_BUILD_PRELOAD"
            [ "$(grep -c '^rcv_profile:' <<<"$targets")" = $profiler ] || fail "RCV_BUILD_PROFILER"
        done
    done
}

# From a repository of the files as they are now, committed or not.
check_fetch_content() {
    git init --quiet --initial-branch=main origin
    tar -C "$checkout" --exclude=./.git --exclude=./build -c . | tar -C origin -x --no-same-owner
    git -C origin add .
    git -C origin -c user.name=test -c user.email= -c commit.gpgsign=false commit --quiet -m test
    with_cmake -DRCV_URL="file://$PWD/origin" -DCMAKE_INSTALL_LIBDIR=lib

    # The parent has no build type.
    ninja -C cmake -t commands rcv rcv_static | grep -- ' -c ' >compilations
    if grep -v -- ' -O2 ' compilations; then fail "rcv is not optimized"; fi
    [ -z "$(find cmake/_deps/rcv-build -name 'librcv-preload*' -o -name 'rcv-profile*')" ] || fail "built the tools"

    cmake --install cmake --prefix installed
    rm -r cmake
    mv installed moved
    dynamic_programs_work moved/bin
    limited moved/bin/host moved/lib/libplugin.so
    readelf -d moved/bin/shared | grep -F "[\$ORIGIN/../lib]" || fail "another run path"
    [ ! -e moved/include ] || fail "the parent installed rcv's headers"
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
    grep '^Depends:.*libdw1' root/DEBIAN/control
    grep '^Depends:.*libjemalloc-dev' root/DEBIAN/control
    grep -x 'activate-noawait ldconfig' root/DEBIAN/triggers
    cmp "$checkout/LICENSE" root/usr/share/doc/rcv/copyright
    gzip --test root/usr/share/man/man7/rcv.7.gz
    with_pkg_config "$PWD/root/usr"
    with_tools "$PWD/root/usr"

    # On a merged /usr, CMake finds the package through /lib if /bin comes first in PATH.
    ln -s usr/lib root/lib
    with_cmake -DCMAKE_PREFIX_PATH="$PWD/root"
}

check_lintian() { lintian --fail-on error "$build/rcv_$version"_*.deb; }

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
    local flags kind
    use_prefix "$prefix"
    read -ra flags <<<"$(pkg-config --cflags --libs rcv)"
    for kind in clean race; do
        limited sh "$checkout/tests/tools/tsan.sh" $kind cc "${flags[@]}"
    done
}

check_docs() {
    use_prefix "$prefix"
    python3 "$checkout/tests/package/docs.py" . "$checkout"/*.md "$checkout"/docs/*.md \
        "$checkout"/docs/internals/*.md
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
