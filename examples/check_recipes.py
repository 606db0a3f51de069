"""Checks that each block in docs/recipes.md is found unchanged in the example linked before it.

The blocks are excerpts, which do not compile alone. So they are marked `C`, since
tests/package/docs.py compiles those marked `c`.

usage: check_recipes.py PAGE
"""

import re
import sys
from pathlib import Path

LINK_OR_BLOCK = re.compile(r"\]\((\.\./examples/\w+\.c)\)|^ *```\w*\n(.*?)^ *```$", re.M | re.S)


def main() -> int:
    page = Path(sys.argv[1])
    text = page.read_text()
    link, source, blocks, problems = "an example linked before it", "", 0, 0
    for match in LINK_OR_BLOCK.finditer(text):
        if match[1]:
            link, source = match[1], (page.parent / match[1]).read_text()
            continue
        blocks += 1
        if f"\n{match[2]}" not in source:
            line = text.count("\n", 0, match.start()) + 1
            print(f"{page}:{line}: this block is not in {link}")
            problems += 1
    print(f"{blocks} blocks, of which {problems} differ")
    return 1 if problems or not blocks else 0


if __name__ == "__main__":
    sys.exit(main())
