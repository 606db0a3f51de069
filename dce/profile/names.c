#include "dce/profile/names.h"

#include <dlfcn.h>
#include <stdio.h>
#include <string.h>

#include "dce/profile/fail.h"

typedef char *demangler(const char *symbol, char *buffer, size_t *size, int *status);

static const char *const wrapper_files[] = {"/include/c++/", "/bits/gthr",    "/libstdc++",
                                            "/libc++.so",    "rcv/pthread.h", NULL};
static const char *const wrapper_symbols[] = {"_ZNSt18condition_variable",
                                              "_ZNSt3_V222condition_variable_any",
                                              "_ZNSt3__118condition_variable",
                                              "_ZNSt3__122condition_variable_any",
                                              "_ZNSt9__condvar",
                                              "__gthread_cond_",
                                              "__gthread_mutex_",
                                              "__gthread_recursive_mutex_",
                                              "_ZNSt5mutex",
                                              "_ZNSt11timed_mutex",
                                              "_ZNSt15recursive_mutex",
                                              "_ZNSt21recursive_timed_mutex",
                                              "_ZNSt18__timed_mutex_impl",
                                              "_ZNSt10lock_guard",
                                              "_ZNSt11unique_lock",
                                              "_ZNSt11scoped_lock",
                                              "_ZNSt3__110lock_guard",
                                              "_ZNSt3__111unique_lock",
                                              "_ZNSt3__111scoped_lock",
                                              NULL};

static bool contains_any(const char *text, const char *const parts[])
{
    for (; text && *parts; parts++)
        if (strstr(text, *parts))
            return true;
    return false;
}

bool name_is_wrapper_file(const char *path)
{
    return contains_any(path, wrapper_files);
}

bool name_is_wrapper_symbol(const char *symbol)
{
    return contains_any(symbol, wrapper_symbols);
}

bool name_is_mangled(const char *symbol)
{
    return symbol && strncmp(symbol, "_Z", 2) == 0;
}

/* A machine that runs a C++ program has a C++ library, so the tool need not link one. */
static demangler *find_demangler(void)
{
    static void *library;
    if (!library)
        library = dlopen("libstdc++.so.6", RTLD_LAZY);
    if (!library)
        library = dlopen("libc++abi.so.1", RTLD_LAZY);
    void *symbol = library ? dlsym(library, "__cxa_demangle") : NULL;
    demangler *demangle;
    memcpy(&demangle, &symbol, sizeof symbol);
    return demangle;
}

char *name_for_people(const char *symbol)
{
    demangler *demangle = name_is_mangled(symbol) ? find_demangler() : NULL;
    int status;
    char *name = demangle ? demangle(symbol, NULL, NULL, &status) : NULL;
    return name ? name : or_fail(strdup(symbol));
}

char *name_in_folder(const char *folder, const char *path)
{
    if (!folder || *folder != '/' || *path == '/')
        return or_fail(strdup(path));
    char *whole;
    return or_fail(asprintf(&whole, "%s/%s", folder, path) < 0 ? NULL : whole);
}
