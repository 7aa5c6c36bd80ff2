/* Preloaded into the gateway. While the file named by DISK_FAULT exists, its first
 * letter says what SQLite's writes do: fail (e), find no space (n), or hang (h). */
#define _GNU_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <unistd.h>

static char fault(void) {
    char letter = 0;
    int file = open(getenv("DISK_FAULT"), O_RDONLY | O_CLOEXEC);
    if (file >= 0) {
        if (read(file, &letter, 1) != 1) letter = 0;
        close(file);
    }
    return letter;
}

ssize_t pwrite64(int file, const void *bytes, size_t count, off64_t offset) {
    char letter;
    while ((letter = fault()) == 'h') usleep(20000);
    if (!letter) return syscall(SYS_pwrite64, file, bytes, count, offset);
    errno = letter == 'n' ? ENOSPC : EIO;
    return -1;
}
