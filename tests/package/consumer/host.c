/* Knows nothing of rcv, and loads a plugin that uses it. */
#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("usage: host PLUGIN\n", stderr);
        return 2;
    }
    void *plugin = dlopen(argv[1], RTLD_NOW);
    bool (*const *hand_over)(void) = plugin ? dlsym(plugin, "hand_over") : NULL;
    if (!hand_over) {
        fprintf(stderr, "%s\n", dlerror());
        return 1;
    }
    return (*hand_over)() && dlclose(plugin) == 0 ? 0 : 1;
}
