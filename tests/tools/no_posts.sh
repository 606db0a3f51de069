#!/bin/sh
# A program that never posts links none of rcv/post/ from the static library.
# usage: no_posts.sh PROGRAM_WITHOUT_POSTS PROGRAM_WITH_POSTS
set -eu
command -v nm >/dev/null || exit 77

post_code() { nm "$1" | grep -E ' rcv_(post|backlog|mailbox|notes|needs|turn|follow|meet)'; }

"$1"
post_code "$2" >/dev/null || { echo "the pattern finds nothing in $2, which posts" && exit 1; }
if post_code "$1"; then echo "$1 has those symbols" && exit 1; fi
