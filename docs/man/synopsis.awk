# Turns declarations into a SYNOPSIS that fits 80 columns: no attributes, no function bodies and no
# private members.

BEGIN { WIDTH = 71 }

# How many more braces the line opens than it closes.
function braces(s) {
    return gsub(/[{]/, "", s) - gsub(/[}]/, "", s)
}

function spaces(count) {
    return count > 0 ? " " spaces(count - 1) : ""
}

function bold(s) {
    return "\\fB" literal(s) "\\fR\n"
}

# Breaks after commas, and lines the rest up with the first parameter if there is room.
function wrap(indent, s,    count, parts, i, line, column, roff) {
    column = length(indent) + index(s, "(")
    if (column == length(indent) || column > WIDTH / 2)
        column = length(indent) + 8
    count = split(s, parts, ", ")
    line = indent parts[1]
    for (i = 2; i <= count; i++) {
        if (length(line ", " parts[i] ",") <= WIDTH) {
            line = line ", " parts[i]
        } else {
            roff = roff bold(line ",")
            line = spaces(column) parts[i]
        }
    }
    return roff bold(line)
}

function declaration(indent, s,    comment) {
    if (match(s, / *\/[*\/].*/)) {
        comment = substr(s, RSTART)
        s = substr(s, 1, RSTART - 1)
        sub(/^ */, "", comment)
        if (length(indent s "  " comment) > WIDTH)
            return literal(indent comment) "\n" wrap(indent, s)
        return "\\fB" literal(indent s) "\\fR  " literal(comment) "\n"
    }
    gsub(/RCV_API |RCV_OPAQUE |static inline /, "", s)
    gsub(/ RCV_(REQUIRES|EXCLUDES|ACQUIRES|TRY_ACQUIRES|RELEASES)\([^)]*\)| RCV_NO_ANALYSIS/, "", s)
    return wrap(indent, s)
}

function synopsis(code,    count, lines, i, line, indent, s, skipping, hidden, roff) {
    count = split(code, lines, "\n")
    for (i = 1; i <= count; i++) {
        line = lines[i]
        if (line ~ /^(private|protected):/)
            hidden = 1
        else if (line ~ /^(public:|[}];)/)
            hidden = 0
        if (skipping) {
            skipping += braces(line)
            continue
        }
        if (hidden || line == "" || line ~ /NOLINT|clang-format/)
            continue
        if (s == "") {
            indent = line
            sub(/[^ ].*/, "", indent)
        }
        sub(/^ +/, "", line)
        s = s (s == "" || s ~ /\($/ ? "" : " ") line
        if (s ~ /^[^\/]*\).*[{]/ && s !~ /^#|;$/) {
            skipping = braces(s)
            sub(/ (: .*|[{]( .*|[}])?)$/, "", s)
            s = s ";"
        } else if (s !~ /[;{:>]$|^#|^\/\/|\*\/$|; *\/\//) {
            continue
        }
        roff = roff declaration(indent, s)
        s = ""
    }
    return roff
}
