/* Preloaded into egosim, this makes Linux answer as the system that STAND_IN names does. */
#define _GNU_SOURCE
#include <dirent.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is(const char *system) {
    const char *wanted = getenv("STAND_IN");
    return wanted && strcmp(wanted, system) == 0;
}

static int fail(int code) {
    errno = code;
    return -1;
}

int flock(int file, int operation) {
    /* As flock(2) says of NFS. */
    if (is("nfs") && (operation & LOCK_EX) && (fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY) return fail(EBADF);
    /* A lock server that goes away after the first lock. */
    static int locks;
    if (is("lost-locks") && locks++ > 0) return fail(ENOLCK);
    return REAL(flock)(file, operation);
}

static char *path_of(int file, char *path) {
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    path[length < 0 ? 0 : length] = 0;
    return path;
}

int fsync(int file) {
    char path[PATH_MAX];
    /* Linux tells only one sync of a write that failed. */
    static int told;
    const char *failing = getenv("FAILING");
    if (failing && strstr(path_of(file, path), failing) && !__atomic_exchange_n(&told, 1, __ATOMIC_RELAXED)) return fail(EIO);
    /* An SMB share on macOS refuses the full sync that is tried first, and takes the plain one. */
    static __thread int syncs;
    if (is("smb") && syncs++ % 2 == 0) return fail(ENOTSUP);
    return REAL(fsync)(file);
}

/* Windows does not rename a directory that holds an open file. The lock is exempt, since only there is it closed first. */
int rename(const char *from, const char *to) {
    char directory[PATH_MAX];
    for (int file = 0; is("windows") && file < 1024 && realpath(from, directory); file++) {
        char path[PATH_MAX];
        size_t length = strlen(directory);
        int inside = !strncmp(path_of(file, path), directory, length) && path[length] == '/';
        if (inside && strcmp(path + length, "/lock.egosim")) return fail(EACCES);
    }
    return REAL(rename)(from, to);
}

/* Another process ends its first build just after we found nothing there. */
DIR *opendir(const char *path) {
    DIR *directory = REAL(opendir)(path);
    if (is("late-build") && !directory) rename("built", path);
    return directory;
}

/* The first process of a container is not ended by a signal that it has no handler for. */
pid_t getpid(void) { return is("container") ? 1 : REAL(getpid)(); }
int raise(int signal) { return is("container") ? 0 : REAL(raise)(signal); }

/* Root is exempt from the limit on processes, so `ulimit -u` would not do. */
int pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    static int threads;
    int number = __atomic_fetch_add(&threads, 1, __ATOMIC_RELAXED);
    if (is("no-threads") || (is("few-threads") && number % 3 == 2)) return EAGAIN;
    return REAL(pthread_create)(thread, attributes, run, argument);
}
