#include "dce/profile/places.h"

#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "dce/profile/fail.h"
#include "dce/profile/image.h"

static const char *const wrapper_files[] = {"/include/c++/", "/bits/gthr",    "/libstdc++",
                                            "/libc++.so",    "rcv/pthread.h", NULL};
static const char *const wrapper_symbols[] = {"_ZNSt18condition_variable",
                                              "_ZNSt3_V222condition_variable_any",
                                              "_ZNSt3__118condition_variable",
                                              "_ZNSt3__122condition_variable_any",
                                              "_ZNSt9__condvar",
                                              "__gthread_cond_",
                                              NULL};

static bool contains_any(const char *text, const char *const parts[])
{
    for (; text && *parts; parts++)
        if (strstr(text, *parts))
            return true;
    return false;
}

static void replace(char **text, const char *with)
{
    free(*text);
    *text = or_fail(strdup(with));
}

static FILE *scratch_file(void)
{
    const int fd = memfd_create("addr2line", MFD_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w+");
    if (!file)
        err(TOOL_FAILED, "cannot make a scratch file");
    return file;
}

static bool run_addr2line(const char *module, FILE *input, FILE *output)
{
    char name[] = "addr2line", options[] = "-aCfie";
    char *path = or_fail(strdup(module));
    char *const arguments[] = {name, options, path, NULL};
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(input), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&actions, fileno(output), STDOUT_FILENO);
    posix_spawn_file_actions_addclose(&actions, STDERR_FILENO);
    pid_t child;
    const bool ran = posix_spawnp(&child, name, &actions, NULL, arguments, environ) == 0;
    if (ran)
        waitpid(child, NULL, 0);
    posix_spawn_file_actions_destroy(&actions);
    free(path);
    return ran;
}

/* One level of inlining, innermost first. `source` is "file:line", perhaps with a remark after. */
static void add_level(struct place *place, const char *function, char *source)
{
    char *colon = strrchr(source, ':');
    const unsigned long line = colon ? strtoul(colon + 1, NULL, 10) : 0;
    if (place->file && !place->is_wrapper)
        return;
    /* In a stripped file addr2line offers the nearest symbol, even one that ends too early. */
    if ((line || place->function) && strcmp(function, "??") != 0)
        replace(&place->function, function);
    if (line) {
        *colon = '\0';
        replace(&place->file, source);
        place->line = line;
        place->is_wrapper = contains_any(source, wrapper_files);
    }
}

static bool is_standard_library(const char *symbol)
{
    return strncmp(symbol, "_ZNSt", strlen("_ZNSt")) == 0 ||
           strncmp(symbol, "_ZSt", strlen("_ZSt")) == 0 || contains_any(symbol, wrapper_symbols);
}

/* addr2line 2.40 misses some inlining in clang's DWARF 5, and then gives the user's function with a
 * line in the wrapper's header. The function is still the site, but its line is unknown. */
static void drop_foreign_line(struct place *place, const char *symbol)
{
    if (!place->is_wrapper || !symbol || is_standard_library(symbol) ||
        contains_any(place->module, wrapper_files))
        return;
    free(place->file);
    place->file = NULL;
    place->is_wrapper = false;
}

static bool read_line(FILE *file, char **line, size_t *size)
{
    if (getline(line, size, file) < 0)
        return false;
    (*line)[strcspn(*line, "\n")] = '\0';
    return true;
}

/* Each answer is the address on a line, then two lines for each level. */
static void read_answers(FILE *answers, struct place *places, size_t count)
{
    char *first = NULL, *second = NULL;
    size_t first_size = 0, second_size = 0, seen = 0;
    while (read_line(answers, &first, &first_size)) {
        if (strncmp(first, "0x", 2) == 0)
            seen++;
        else if (seen && seen <= count && read_line(answers, &second, &second_size))
            add_level(&places[seen - 1], first, second);
    }
    free(first);
    free(second);
}

bool places_describe(struct place *places, size_t count, const char *module)
{
    struct image image;
    image_open(&image, module);
    FILE *questions = scratch_file(), *answers = scratch_file();
    for (struct place *place = places; place < places + count; place++) {
        place->module = module;
        place->address = image_address(&image, place->frame.offset);
        const char *symbol = image_symbol(&image, place->address);
        if (symbol)
            replace(&place->function, symbol);
        place->is_wrapper =
            contains_any(module, wrapper_files) || contains_any(symbol, wrapper_symbols);
        fprintf(questions, "%" PRIx64 "\n", place->address);
    }

    rewind(questions);
    const bool ran = run_addr2line(module, questions, answers);
    rewind(answers);
    read_answers(answers, places, count);
    for (struct place *place = places; place < places + count; place++)
        drop_foreign_line(place, image_symbol(&image, place->address));
    image_close(&image);
    fclose(questions);
    fclose(answers);
    return ran;
}
