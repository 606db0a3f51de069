# Writes the manual from the public headers, so that the reference stands once.
#
#     awk -v out=DIR -v version=V -v date=YYYY-MM-DD -f roff.awk -f synopsis.awk -f generate.awk \
#         HEADER... rcv.7.in
#
# A comment that opens with "/** names - summary" and the declarations below it make the page of the
# first name, and each further name links to it. A header's opening comment goes into rcv(7).

function fail(message) {
    printf "%s:%d: %s\n", FILENAME, FNR, message | "cat >&2"
    failed = 1
    exit 1
}

function add_page(    dash, count, list, i) {
    dash = index(title, " - ")
    if (!dash)
        fail("a reference comment must open with \"names - summary\"")
    names[pages] = substr(title, 1, dash - 1)
    summary[pages] = substr(title, dash + 3)
    header_of[pages] = headers
    count = split(names[pages], list, ", ")
    first_name[pages] = list[1]
    for (i = 1; i <= count; i++) {
        if (list[i] !~ /^[A-Za-z_][A-Za-z0-9_:]*$/ || list[i] in page_of)
            fail("\"" list[i] "\" is not a name, or already has a page")
        page_of[list[i]] = pages
    }
}

function heading(name, section) {
    return ".TH \"" name "\" " section " " date " \"rcv " version "\" \"rcv manual\"\n.nh\n.ad l\n"
}

# The pages whose names occur in the text.
function see_also(page,    count, words, i, other, seen, result) {
    count = split(text[page] replace(synopsis(code[page]), "\\fB", ""), words, /[^A-Za-z0-9_:]+/)
    for (i = 1; i <= count; i++) {
        sub(/:+$/, "", words[i])
        if (!(words[i] in page_of) || (other = page_of[words[i]]) == page || other in seen)
            continue
        seen[other] = 1
        result = result ".BR " words[i] " (3),\n"
    }
    return ".SH SEE ALSO\n" result ".BR rcv (7)\n"
}

function write_file(path, content) {
    printf "%s", content > path
    close(path)
}

function write_page(page,    roff) {
    roff = heading(first_name[page], 3) ".SH NAME\n" names[page] " \\- " escape(summary[page]) "\n"
    roff = roff ".SH SYNOPSIS\n.nf\n.B #include <" header[header_of[page]] ">\n.PP\n"
    roff = roff synopsis(code[page]) ".fi\n"
    roff = roff ".SH DESCRIPTION\n" prose(text[page]) see_also(page)
    write_file(out "/man3/" first_name[page] ".3", roff)
}

function header_index(    h, page, roff) {
    for (h = 1; h <= headers; h++) {
        roff = roff ".SS <" header[h] ">\n" prose(opening[h])
        for (page = 1; page <= pages; page++)
            if (header_of[page] == h)
                roff = roff ".TP 4\n.BR " first_name[page] " (3)\n" inline(summary[page]) "\n"
    }
    return roff
}

FILENAME ~ /\.in$/ {
    overview = overview ($0 == "@HEADERS@" ? header_index() : $0 "\n")
    next
}

FNR == 1 {
    header[++headers] = FILENAME
    sub(/.*include\//, "", header[headers])
    state = /^\/\*/ ? "opening" : ""
}

/^\/\*\* / {
    pages++
    state = "title"
    title = ""
}

state == "opening" || state == "title" || state == "text" {
    line = $0
    ends = sub(/ *\*\/$/, "", line)
    sub(/^(\/\*\*?| \*) ?/, "", line)
    if (state == "opening") {
        opening[headers] = opening[headers] line "\n"
    } else if (state == "text") {
        text[pages] = text[pages] line "\n"
    } else if (line != "") {
        title = title (title == "" ? "" : " ") line
    } else {
        add_page()
        state = "text"
    }
    if (ends && state != "opening" && text[pages] == "")
        fail("a reference comment needs a description below its summary")
    if (ends)
        state = state == "opening" ? "" : "code"
    depth = 0
    next
}

# The declarations run to the first empty line outside braces.
state == "code" {
    if ($0 == "" && depth == 0)
        state = ""
    else
        code[pages] = code[pages] $0 "\n"
    depth += braces($0)
}

END {
    if (failed)
        exit 1
    for (page = 1; page <= pages; page++)
        write_page(page)
    for (name in page_of)
        if (name != first_name[page_of[name]])
            write_file(out "/man3/" name ".3", ".so man3/" first_name[page_of[name]] ".3\n")
    write_file(out "/man7/rcv.7", heading("rcv", 7) overview)
}
