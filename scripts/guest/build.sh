#!/bin/bash
# Builds a Debian 13 guest with systemd, BlueZ and virtual Bluetooth controllers, and
# prints the directory that holds it. Needs root on Debian the first time; see docs/guest.md.
set -euo pipefail
shopt -s inherit_errexit
export PATH=$PATH:/usr/sbin:/sbin

readonly suite=trixie
readonly packages=systemd,systemd-sysv,dbus,bluez,kmod,rfkill,mosquitto,mosquitto-clients
readonly modules=(hci_vhci rfcomm cmac ecb virtio_pci virtio_blk 9p 9pnet_virtio ext4 crc32c_generic)

main() {
    local cache=${XDG_CACHE_HOME:-$HOME/.cache}/m3ba-gateway guest
    guest=$cache/guest-$(sha256sum <"$0" | cut -c1-16)
    mkdir -p "$cache"
    # Tests that start together share one build.
    exec 9>"$cache/guest.lock"
    flock 9
    if [[ ! -d $guest ]]; then
        work=$(mktemp -d "$cache/building.XXXXXX")
        trap 'rm -rf --one-file-system "$work"' EXIT
        (cd "$work" && build) >&2
        mv "$work/guest" "$guest"
    fi
    echo "$guest"
}

build() {
    if ((EUID != 0)); then
        echo "Building the guest needs root."
        exit 1
    fi
    mkdir guest
    apt-get -qq update
    apt-get -qq install --no-upgrade --no-install-recommends \
        mmdebstrap cpio kmod gcc libc6-dev xz-utils e2fsprogs
    command -v qemu-img || apt-get -qq install --no-install-recommends qemu-utils
    unpack_qemu
    make_root
    add_kernel
    add_btvirt
    add_command_service
    (cd root && find . -print0 | cpio --quiet --null --create --format=newc) >guest/initramfs
}

# Not installed, because that can remove a newer qemu-utils from the machine.
unpack_qemu() {
    mkdir -p debs/partial guest/qemu
    apt-get -qq install --download-only --no-install-recommends \
        -o Dir::Cache::archives="$PWD/debs" -o APT::Sandbox::User=root qemu-system-x86
    find debs -name '*.deb' -exec dpkg --extract {} guest/qemu \;
}

make_root() {
    local mirror
    # shellcheck disable=SC2016 # apt's placeholder
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | sed -n 1p)
    if [[ -z $mirror ]]; then
        echo "apt's settings name no Debian mirror."
        exit 1
    fi
    # shellcheck disable=SC2016 # expanded by the hook's shell
    mmdebstrap --variant=essential --include="$packages" \
        --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/man/*' \
        --dpkgopt='path-exclude=/usr/share/locale/*' \
        --customize-hook='export APT_CONFIG=$MMDEBSTRAP_APT_CONFIG
            kernel=$(apt-cache depends linux-image-amd64 | sed -n "s/.*Depends: //p")
            apt-get -qq download "$kernel" && apt-get -qq source --download-only bluez' \
        "$suite" root "deb $mirror $suite main" "deb-src $mirror $suite main"
    echo guest >root/etc/hostname
    # With an identity, systemd does not take every boot for the first.
    tr -d - </proc/sys/kernel/random/uuid >root/etc/machine-id
}

add_kernel() {
    local version file
    dpkg --extract linux-image-*.deb kernel
    cp kernel/boot/vmlinuz-* guest/vmlinuz
    version=$(ls kernel/usr/lib/modules)
    depmod --basedir kernel/usr "$version"
    mkdir -p "root/usr/lib/modules/$version"
    cp "kernel/usr/lib/modules/$version"/modules.{builtin*,order} "root/usr/lib/modules/$version"
    modprobe --dirname "$PWD/kernel/usr" --set-version "$version" --show-depends --all "${modules[@]}" |
        awk '$1 == "insmod" { print $2 }' | sort -u | while read -r file; do
        # Decompressing them and checking their signatures and types would double the time to boot.
        xz --decompress "$file"
        objcopy --remove-section .BTF "${file%.xz}" "root/usr/lib/modules/$version/$(basename "$file" .xz)"
    done
    depmod --basedir root/usr "$version"
    printf '%s\n' "${modules[@]}" >root/etc/modules-load.d/guest.conf
}

add_btvirt() {
    mkdir bluez
    tar --extract --file bluez_*.orig.tar.?z --directory bluez --strip-components 1
    cd bluez
    # It delivers data under the sender's connection handle, which is the receiver's only on the first link.
    sed -i '/^static void send_acl/,/^}/ s/^\tiov\[1\].iov_base = &hdr;/\thdr.handle = acl_handle_pack(conn->link->handle, acl_flags(hdr.handle));\n&/' \
        emulator/btdev.c
    grep -q 'acl_handle_pack(conn->link->handle, acl_flags' emulator/btdev.c
    # It takes a controller that has once begun an authentication for the initiator of all later ones.
    sed -i 's/^\tdev->auth_init = true;/&\n\tconn->link->dev->auth_init = false;/' emulator/btdev.c
    grep -q 'auth_init = false' emulator/btdev.c
    # It checks a key against the last one that the other end used, with whichever device.
    sed -i 's/^\tdev->auth_init = true;/&\n\tmemset(conn->link->dev->link_key, 0, 16);/' emulator/btdev.c
    grep -q 'memset(conn->link->dev->link_key' emulator/btdev.c
    # An inquiry hears only the controllers that were on when it began, where a radio listens throughout.
    sed -i 's/^\tdata->iter = i;/\tdata->iter = i % MAX_BTDEV_ENTRIES;/' emulator/btdev.c
    grep -q 'iter = i % MAX_BTDEV_ENTRIES' emulator/btdev.c
    gcc -O1 -w -ffunction-sections -Wl,--gc-sections -I. -Ilib -D_GNU_SOURCE \
        -DVERSION='"guest"' -o ../root/usr/local/bin/btvirt \
        emulator/{main,serial,server,vhci,btdev,phy,le}.c lib/{bluetooth,hci}.c \
        src/shared/{util,queue,crypto,ecc,mainloop,mainloop-notify,io-mainloop,timeout-mainloop}.c
    cd ..
}

add_command_service() {
    cat >root/usr/local/sbin/serve-commands <<'SCRIPT'
#!/bin/bash
# Runs each NUL-terminated script from the second serial port, and answers with
# its output, a NUL, its exit status and a newline.
mount -t 9p -o trans=virtio,msize=512000 host /host || exit
exec <>/dev/ttyS1 >&0 2>&1
stty raw -echo
printf '\0%s\n' 0
while read -r -d '' script; do
    (set -eo pipefail; eval "$script") </dev/null
    printf '\0%s\n' $?
done
SCRIPT
    chmod +x root/usr/local/sbin/serve-commands
    mkdir root/host
    cat >root/etc/systemd/system/serve-commands.service <<'UNIT'
[Service]
ExecStart=/usr/local/sbin/serve-commands
[Install]
WantedBy=multi-user.target
UNIT
    chroot root systemctl --quiet enable serve-commands
    chroot root systemctl --quiet disable mosquitto
    chroot root systemctl --quiet mask getty.target getty-static.service serial-getty@.service \
        ldconfig.service systemd-{random-seed,logind,udevd,udev-trigger,hwdb-update,journal-catalog-update}.service \
        systemd-udevd-{control,kernel}.socket
}

main
