// For LD_PRELOAD. As on SMB and Windows, the bytes of a locked file are barred to every other handle.
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static int opened(const char *folder, int handle) {
    char path[64];
    snprintf(path, sizeof path, "/proc/self/%s/%d", folder, handle);
    return open(path, O_RDONLY | O_CLOEXEC);
}

static int is_barred(int handle) {
    struct stat file;
    if (fstat(handle, &file) || !S_ISREG(file.st_mode)) return 0;
    char facts[1024] = "";
    int other = opened("fd", handle), info = opened("fdinfo", handle);
    int is_locked = flock(other, LOCK_SH | LOCK_NB) && errno == EWOULDBLOCK;
    syscall(SYS_read, info, facts, sizeof facts - 1);
    close(other);
    close(info);
    errno = EACCES;
    return is_locked && !strstr(facts, "lock:");
}

ssize_t read(int handle, void *bytes, size_t count) {
    return is_barred(handle) ? -1 : syscall(SYS_read, handle, bytes, count);
}

ssize_t write(int handle, const void *bytes, size_t count) {
    return is_barred(handle) ? -1 : syscall(SYS_write, handle, bytes, count);
}
