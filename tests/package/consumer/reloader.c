/* Knows nothing of rcv, and swaps between two copies of a plugin as a hot reload does: the new one
 * is loaded before the old one goes. Nothing of theirs may be left in the process afterwards. */
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/wait.h>
#include <unistd.h>

/* Enough to use up the keys, if each load kept one. */
enum { LOADS = PTHREAD_KEYS_MAX + 50 };

static void require(bool holds, const char *problem)
{
    if (!holds) {
        const char *detail = dlerror();
        fprintf(stderr, "%s %s\n", problem, detail ? detail : "");
        exit(1);
    }
}

int main(int argc, char **argv)
{
    require(argc == 3, "usage: reloader PLUGIN COPY");
    void *old = NULL;
    for (int i = 0; i < LOADS; i++) {
        const char *file = argv[1 + i % 2];
        require(!dlopen(file, RTLD_NOW | RTLD_NOLOAD), "the plugin was not unloaded");
        void *plugin = dlopen(file, RTLD_NOW);
        require(plugin, "cannot load:");
        bool (*const *hand_over)(void) = dlsym(plugin, "hand_over");
        require(hand_over && (*hand_over)(), "the plugin failed");
        require(!old || dlclose(old) == 0, "cannot unload:");
        old = plugin;
    }
    require(dlclose(old) == 0, "cannot unload:");

    pthread_key_t key;
    require(pthread_key_create(&key, NULL) == 0, "no key is left");
    const pid_t child = fork();
    if (child == 0)
        _exit(0);
    int status = 1;
    require(waitpid(child, &status, 0) == child && status == 0, "a fork handler is left");
    return 0;
}
