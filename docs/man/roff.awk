# Turns the text of a header's comment into roff.

function replace(s, from, to,    at, result) {
    while ((at = index(s, from)) > 0) {
        result = result substr(s, 1, at - 1) to
        s = substr(s, at + length(from))
    }
    return result s
}

function escape(s) {
    s = replace(replace(s, "\\", "\\e"), "'", "\\(aq")
    return s ~ /^\./ ? "\\&" s : s
}

function literal(s) {
    return replace(escape(s), "-", "\\-")
}

# Calls, pages, types and constants are bold.
function emphasize(s,    word, result) {
    while (match(s, /[A-Za-z_][A-Za-z0-9_]*(::[A-Za-z0-9_]+)*/)) {
        word = substr(s, RSTART, RLENGTH)
        result = result substr(s, 1, RSTART - 1)
        s = substr(s, RSTART + RLENGTH)
        if (s ~ /^\([1-8]?\)/ || word ~ /^(E[A-Z][A-Z][A-Z]+|(RCV|DCE)_[A-Z_]+|.*_t)$/ ||
            word in page_of)
            word = "\\fB" word "\\fR"
        result = result word
    }
    return result s
}

# What stands between backquotes is italic.
function inline(s,    count, parts, i, result) {
    count = split(s, parts, "`")
    for (i = 1; i <= count; i++)
        result = result (i % 2 ? emphasize(replace(parts[i], "\\", "\\e")) \
                               : "\\fI" literal(parts[i]) "\\fR")
    return result ~ /^[.']/ ? "\\&" result : result
}

function error_entry(line,    name) {
    if (line !~ /^  [^ ]/) {
        sub(/^ +/, "", line)
        return inline(line) "\n"
    }
    name = line = substr(line, 3)
    sub(/  .*/, "", name)
    line = substr(line, length(name) + 1)
    sub(/^ +/, "", line)
    return ".TP\n.B " name "\n" inline(line) "\n"
}

# Paragraphs, examples (indented by four) and the list below "Errors:".
function prose(text,    count, lines, i, line, kind, last, gap, roff) {
    count = split(text, lines, "\n")
    for (i = 1; i <= count; i++) {
        line = lines[i]
        if (line == "") {
            gap = 1
            continue
        }
        if (line == "Errors:" || (last == "errors" && line ~ /^ /))
            kind = "errors"
        else
            kind = line ~ /^    / ? "example" : "paragraph"
        if (last == "example" && kind != last)
            roff = roff ".fi\n"
        if (line == "Errors:")
            roff = roff ".SH ERRORS\nThe result is 0 or one of these values. " \
                        "\\fIerrno\\fR is left as it was.\n"
        else if (roff != "" && (gap || kind != last))
            roff = roff (kind == "example" && kind == last ? "\\&\n" : ".PP\n")
        if (kind == "example")
            roff = roff (kind == last ? "" : ".nf\n") literal(substr(line, 3)) "\n"
        else if (line != "Errors:")
            roff = roff (kind == "errors" ? error_entry(line) : inline(line) "\n")
        last = kind
        gap = 0
    }
    return roff (last == "example" ? ".fi\n" : "")
}
