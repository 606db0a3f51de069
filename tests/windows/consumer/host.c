/* Reloads a plugin that embeds the static library, on a thread that is older than the plugin and
 * ends after it has gone. */
#include <windows.h>

static DWORD WINAPI reload(void *unused)
{
    (void)unused;
    for (int round = 0; round < 100; round++) {
        HMODULE plugin = LoadLibraryA("libplugin.dll");
        const FARPROC play = plugin ? GetProcAddress(plugin, "play") : NULL;
        if (!play || ((int (*)(void))(void (*)(void))play)() != 0 || !FreeLibrary(plugin) ||
            GetModuleHandleA("libplugin.dll"))
            return 1;
    }
    return 0;
}

int main(void)
{
    DWORD result = 1;
    HANDLE thread = CreateThread(NULL, 0, reload, NULL, 0, NULL);
    WaitForSingleObject(thread, INFINITE);
    GetExitCodeThread(thread, &result);
    return (int)result;
}
