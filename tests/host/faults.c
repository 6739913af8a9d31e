// Loaded with LD_PRELOAD, this makes one sync or rename fail, or wait.
//
//   FAULT_CALL  "sync" for fsync and fdatasync, or "rename"
//   FAULT_AT    which of those calls it is, from 1
//   FAULT_GATE  if set, a file that the call creates, and then waits to see removed
//   FAULT_FAILS if set, the call fails with EIO
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static int fails(const char *call) {
    static int calls;
    if (strcmp(call, getenv("FAULT_CALL")) != 0 || ++calls != atoi(getenv("FAULT_AT"))) {
        return 0;
    }
    const char *gate = getenv("FAULT_GATE");
    if (gate) {
        close(creat(gate, 0600));
        for (int waited = 0; access(gate, F_OK) == 0 && waited < 60000; waited++) {
            usleep(1000);
        }
    }
    errno = EIO;
    return getenv("FAULT_FAILS") != NULL;
}

int fsync(int file) {
    int (*real)(int) = dlsym(RTLD_NEXT, "fsync");
    return fails("sync") ? -1 : real(file);
}

int fdatasync(int file) {
    int (*real)(int) = dlsym(RTLD_NEXT, "fdatasync");
    return fails("sync") ? -1 : real(file);
}

int rename(const char *from, const char *to) {
    int (*real)(const char *, const char *) = dlsym(RTLD_NEXT, "rename");
    return fails("rename") ? -1 : real(from, to);
}
