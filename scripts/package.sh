#!/bin/bash
# Builds Debian packages and prints their paths; see docs/install.md.
set -euo pipefail
shopt -s inherit_errexit
umask 022

usage() {
    cat <<'TEXT'
Usage: scripts/package.sh [OPTION...] [amd64] [arm64]      (default: both)
  --out DIR       where the packages go (default: target/debian)
  --debug         build without optimising, which is quicker
  --binary FILE   package this binary and build none; name its architecture
  --revision N    the Debian revision (default: 1)
TEXT
}

fail() {
    echo "error: $*" >&2
    exit 1
}

repo=$(realpath "$(dirname "$0")/..")
target_dir=$(realpath -m "${CARGO_TARGET_DIR:-$repo/target}")
host=$(dpkg --print-architecture)
declare -A cpu=([amd64]=x86_64 [arm64]=aarch64)

main() {
    local out=$target_dir/debian profile=release binary='' revision=1 architectures=() arch built
    while (($#)); do
        case $1 in
        --out) out=${2:?$1 needs a value} && shift ;;
        --binary) binary=${2:?$1 needs a value} && shift ;;
        --revision) revision=${2:?$1 needs a value} && shift ;;
        --debug) profile=dev ;;
        amd64 | arm64) architectures+=("$1") ;;
        -h | --help) usage && exit ;;
        *) usage >&2 && fail "unknown argument $1" ;;
        esac
        shift
    done
    ((${#architectures[@]})) || architectures=(amd64 arm64)
    [[ -z $binary || ${#architectures[@]} == 1 ]] || fail "--binary needs exactly one architecture"
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
    mkdir -p "$out"
    for arch in "${architectures[@]}"; do
        [[ $arch == "$host" ]] || require_cross_tools "$arch"
        built=${binary:-$(build "$arch" "$profile")}
        lay_out "$arch" "$built"
        seal "$arch" "$revision" "$out"
    done
}

require_cross_tools() {
    local gnu=${cpu[$1]}-linux-gnu
    hash "$gnu-gcc" "qemu-${cpu[$1]}" 2>/dev/null ||
        fail "packaging for $1 needs: apt-get install gcc-${gnu/_/-} libc6-dev-$1-cross qemu-user"
}

build() {
    local arch=$1 profile=$2 triple=${cpu[$1]}-unknown-linux-gnu
    if [[ $arch != "$host" ]]; then
        local variable=${triple^^}
        export "CARGO_TARGET_${variable//-/_}_LINKER=${cpu[$arch]}-linux-gnu-gcc"
        if [[ ! -d $(rustc --print target-libdir --target "$triple") ]]; then
            [[ $arch == arm64 ]] || fail "run: rustup target add $triple"
            RUSTC=$("$repo/scripts/debian/arm64-rust.sh") || fail "run: rustup target add $triple"
            export RUSTC
        fi
    fi
    # A directory of its own, so that other features or another compiler never undo the usual build.
    cargo build --manifest-path "$repo/Cargo.toml" --locked --no-default-features \
        --config "$repo/.cargo/config.toml" --config profile.dev.package.m3ba-gateway.opt-level=0 \
        --profile "$profile" --target "$triple" --target-dir "$target_dir/package-$arch" >&2
    echo "$target_dir/package-$arch/$triple/${profile/dev/debug}/m3ba-gateway"
}

# Runs the binary that is being packaged.
ask() {
    local arch=$1 emulator=()
    shift
    [[ $arch == "$host" ]] || emulator=("qemu-${cpu[$arch]}" -L "/usr/${cpu[$arch]}-linux-gnu")
    "${emulator[@]}" "$work/$arch/usr/bin/m3ba-gateway" "$@"
}

lay_out() {
    local arch=$1 usr=$work/$1/usr
    put() { install -D --mode 644 "$1" "$usr/$2"; }
    install -D --strip --strip-program "${cpu[$arch]}-linux-gnu-strip" "$2" "$usr/bin/m3ba-gateway"
    put "$repo/systemd/m3ba-gateway.service" lib/systemd/system/m3ba-gateway.service
    put "$repo/systemd/m3ba-gateway.sysusers" lib/sysusers.d/m3ba-gateway.conf
    put "$repo/systemd/m3ba-gateway.tmpfiles" lib/tmpfiles.d/m3ba-gateway.conf
    put "$repo/LICENSE" share/doc/m3ba-gateway/copyright
    # The manual, which the examples refer to, and the card that credits the models' data.
    install -D --mode 644 --target-directory "$usr/share/doc/m3ba-gateway/docs" "$repo"/docs/*.{md,png}
    install -D --mode 644 --target-directory "$usr/share/doc/m3ba-gateway/docs/schemas" "$repo"/docs/schemas/*
    put "$repo/models/README.md" share/doc/m3ba-gateway/models/README.md
    install -D --mode 644 --target-directory "$usr/share/m3ba-gateway/examples" "$repo"/examples/*.{toml,py}
    install -D --mode 644 --target-directory "$usr/share/m3ba-gateway/examples/mosquitto" "$repo"/examples/mosquitto/*
    ln --symbolic ../../m3ba-gateway/examples "$usr/share/doc/m3ba-gateway/examples"
    ask "$arch" manpage "$usr/share/man/man1"
    gzip -9n "$usr"/share/man/man1/*
    ask "$arch" completions bash | put /dev/stdin share/bash-completion/completions/m3ba-gateway
    ask "$arch" completions zsh | put /dev/stdin share/zsh/vendor-completions/_m3ba-gateway
    ask "$arch" completions fish | put /dev/stdin share/fish/vendor_completions.d/m3ba-gateway.fish
}

seal() {
    local arch=$1 root=$work/$1 version glibc deb
    version=$(ask "$arch" --version | cut -d' ' -f2 | tr - '~')-$2
    glibc=$(readelf --version-info "$root/usr/bin/m3ba-gateway" | grep -o 'GLIBC_[0-9.]\+' | sort -V | tail -1)
    install -D --target-directory "$root/DEBIAN" "$repo"/scripts/debian/{postinst,prerm,postrm}
    (cd "$root" && find usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums)
    cat >"$root/DEBIAN/control" <<CONTROL
Package: m3ba-gateway
Version: $version
Architecture: $arch
Maintainer: ${DEBFULLNAME:-m3ba-gateway} <${DEBEMAIL:-root@localhost}>
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: libc6 (>= ${glibc#GLIBC_}), libgcc-s1, systemd (>= 252)
Recommends: bluez, ca-certificates
Section: science
Priority: optional
Description: recorder for wearable EEG and fNIRS modules
 Records M3BA modules over Bluetooth or serial ports on one clock, estimates
 mental workload, and forwards summaries and alerts over MQTT.
 For research; not a medical device.
CONTROL
    deb=$3/m3ba-gateway_${version}_$arch.deb
    dpkg-deb --root-owner-group --build "$root" "$deb" >/dev/null
    echo "$deb"
}

main "$@"
