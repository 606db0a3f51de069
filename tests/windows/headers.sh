#!/bin/sh
# Usage: headers.sh MINGW_CXX mingw|msvc INCLUDE_DIRS...
# mingw: every public header compiles after <windows.h>.
# msvc: those that need no pthreads compile in clang's MSVC mode, which defines no __GNUC__.
set -eu
mingw=$1 mode=$2
shift 2
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/rcv"
for dir; do
    cp "$dir"/rcv/* "$scratch/rcv"
done
cd "$scratch"
strict='-I. -fsyntax-only -Werror -Wall -Wextra -Wpedantic'

# shellcheck disable=SC2086 # one word for each option
if [ "$mode" = mingw ]; then
    printf '#include <%s>\n' windows.h rcv/*.h | "$mingw" -x c -std=c11 $strict -
    {
        sed -n '/^#include <rcv\//d; /^#include <[a-z_]*>/p' rcv/*.hpp
        echo '#undef NOMINMAX' # which libstdc++ defines, and Microsoft's library does not
        printf '#include <%s>\n' windows.h rcv/*.h rcv/*.hpp
        cat "$here/use.cpp"
    } | "$mingw" -x c++ -std=c++20 $strict -
    exit
fi

command -v clang || { echo "skipped: clang is not installed" && exit 77; }
rm rcv/dce.h rcv/pthread.h rcv/condition_variable*.hpp rcv/detail_any_lock.hpp \
    rcv/thread_exit.hpp rcv/rcv.hpp
if grep -n '<pthread\.h>' rcv/*; then
    exit 1
fi

# Microsoft's own library may not be here, so MinGW's stands in, with the macros that it needs. Ours
# come after it, without those: once as clang-cl sees them, and once with GNU's keywords forbidden.
system=$("$mingw" -x c++ -E -v - </dev/null 2>&1 | tr -d '\r' | sed -n 's/^ \(.*include.*\)/\1/p' |
    grep -v -e ' ' -e '/gcc/[^/]*/[^/]*/include\(-fixed\)\?$' | sed 's/^/-isystem/')
as_mingw='-fgnuc-version=4.2.1 -U_MSC_VER -D__MINGW32__ -D__MINGW64__ -D__declspec=__declspec'
no_gnu='#undef __clang__
#pragma GCC poison __attribute__ __asm__ __typeof__ __extension__ clock_gettime'

# shellcheck disable=SC2086 # one word for each option
compile() {
    language=$1 standard=$2 program=$3
    shift 3
    for dialect in '' "$no_gnu"; do
        {
            sed -n '/^#include <rcv\//d; /^#include <stop_token>/d; /^#include </p' "$@"
            printf '#undef %s\n' __GNUC__ __GLIBCXX__ __MINGW32__ __MINGW64__
            echo "$dialect"
            printf '#include <%s>\n' "$@"
            cat "$program"
        } | clang --target=x86_64-pc-windows-msvc -x "$language" -std="$standard" -nostdlibinc \
            $system $as_mingw -fno-delayed-template-parsing $strict -
    done
}
compile c gnu11 /dev/null rcv/*.h
compile c++ gnu++17 "$here/use.cpp" rcv/*.h rcv/*.hpp
