# Turns declarations into a SYNOPSIS that fits 80 columns: no attributes, conditionals, function
# bodies or private members.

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

# Breaks between parameters, and lines them up with the first if the longest has room there.
function wrap(indent, s,    count, parts, i, longest, line, column, roff) {
    if (length(indent s) <= WIDTH || !match(s, /[(][^()]*[)][^()]*$|[{] /))
        return bold(indent s)
    column = length(indent) + RSTART + (RLENGTH == 2)
    line = substr(indent s, 1, column)
    s = substr(indent s, column + 1)
    while (match(s, /<[^<>]*, /))
        s = substr(s, 1, RSTART + RLENGTH - 2) "\t" substr(s, RSTART + RLENGTH)
    count = split(replace(s, ", ", ",\n"), parts, "\n")
    for (i = 1; i <= count; i++)
        if (length(parts[i]) > longest)
            longest = length(parts[i])
    if (column + longest > WIDTH)
        column = length(indent) + 8
    for (i = 1; i <= count; i++) {
        if (length(line parts[i]) + (i > 1) <= WIDTH) {
            line = line (i > 1 ? " " : "") parts[i]
        } else {
            roff = roff bold(line)
            line = spaces(column) parts[i]
        }
    }
    return replace(roff bold(line), "\t", " ")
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

function synopsis(code,    count, lines, i, line, indent, s, skipping, hidden, conditional, roff) {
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
        if (line ~ /^#(if|endif)/)
            conditional = line ~ /^#if/
        if (hidden || line ~ /^$|^#endif|NOLINT|clang-format/ || (conditional && line ~ /^#/))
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
