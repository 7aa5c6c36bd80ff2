#!/bin/bash
# Boots the guest, which then takes commands on standard input; see docs/guest.md.
#
#     boot.sh DIR [QEMU OPTION...]
#
# The guest sees DIR as /host, and its console goes to DIR/console.log.
set -euo pipefail

guest=$("$(dirname "$0")/build.sh")
cd "${1:?name a directory to share with the guest}"
shift

qemu=$guest/qemu
export PATH=$qemu/usr/bin:$PATH
export LD_LIBRARY_PATH=$qemu/usr/lib/x86_64-linux-gnu:$qemu/lib/x86_64-linux-gnu
export QEMU_MODULE_DIR=$qemu/usr/lib/x86_64-linux-gnu/qemu

# With -icount the guest's clock counts its instructions, a nanosecond each, so that
# deadlines in the guest do not depend on the speed or load of the host.
exec qemu-system-x86_64 -L "$qemu/usr/share/qemu" -L "$qemu/usr/share/seabios" \
    -nodefaults -display none -no-reboot -nic none -m 1536 -accel tcg -icount shift=0 \
    -kernel "$guest/vmlinuz" -initrd "$guest/initramfs" \
    -append 'rdinit=/sbin/init console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests' \
    -serial file:console.log -chardev stdio,id=commands,signal=off -serial chardev:commands \
    -virtfs local,path=.,mount_tag=host,security_model=none "$@"
