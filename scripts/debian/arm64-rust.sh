#!/bin/bash
# For a machine whose Rust has no arm64 library: unpacks Debian 12's rustc-web with that
# library into the cache, and prints the path of a rustc that uses it.
set -euo pipefail

cache=${XDG_CACHE_HOME:-$HOME/.cache}/m3ba-gateway
toolchain=$cache/arm64-rust-$(sha256sum <"$0" | cut -c1-16)

unpack() {
    # Lists of our own, so that the machine need not know the arm64 architecture.
    local options=(-qq -o APT::Architectures::=arm64 -o APT::Sandbox::User=root
        -o Dir::State::lists="$PWD/lists" -o Dir::Cache="$PWD/apt")
    mkdir -p lists/partial apt/archives/partial root
    apt-get "${options[@]}" update
    apt-get "${options[@]}" install --download-only --no-install-recommends rustc-web
    # The standard library, and the package that its links point into.
    local shared
    shared=$(apt-cache "${options[@]:1}" depends libstd-rust-web-dev | grep -om1 'libstd-rust-web-[0-9.]\+')
    (cd apt/archives && apt-get "${options[@]}" download rustc-web {libstd-rust-web-dev,"$shared"}{,:arm64})
    find apt/archives -name '*.deb' -exec dpkg --extract {} root \;
    cat >root/rustc <<SCRIPT
#!/bin/sh
LD_LIBRARY_PATH="$toolchain/usr/lib/$(gcc -print-multiarch)" \\
    exec "$toolchain/usr/bin/rustc" --sysroot "$toolchain/usr" "\$@"
SCRIPT
    chmod +x root/rustc
}

if [[ ! -d $toolchain ]]; then
    mkdir -p "$cache"
    work=$(mktemp -d "$cache/building.XXXXXX")
    trap 'rm -rf "$work"' EXIT
    cd "$work"
    unpack >&2
    mv root "$toolchain"
fi
echo "$toolchain/rustc"
