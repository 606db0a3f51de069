/* Usage: reload PLUGIN
 * Loads, uses and unloads a plugin, which must give back every thread key that it took. */
#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>

#include "must.h"

static int free_keys(void)
{
    pthread_key_t keys[PTHREAD_KEYS_MAX];
    int count = 0;
    while (count < PTHREAD_KEYS_MAX && pthread_key_create(&keys[count], NULL) == 0)
        count++;
    for (int i = 0; i < count; i++)
        MUST(pthread_key_delete(keys[i]) == 0);
    return count;
}

static void load_and_unload(const char *file)
{
    void *plugin = dlopen(file, RTLD_NOW);
    MUST(plugin);
    void (*use)(void);
    *(void **)&use = dlsym(plugin, "use_plugin");
    MUST(use);
    use();
    MUST(dlclose(plugin) == 0);
#ifdef __GLIBC__ /* musl never unloads */
    MUST(!dlopen(file, RTLD_NOW | RTLD_NOLOAD));
#endif
}

int main(int argc, char **argv)
{
    MUST(argc == 2);
    load_and_unload(argv[1]); /* libraries that stay loaded may keep a key */
    const int before = free_keys();
    for (int i = 0; i < 3; i++)
        load_and_unload(argv[1]);
    MUST(free_keys() == before);
    return 0;
}
