SUMMARY = "Gateway for wearable EEG and fNIRS modules"
DESCRIPTION = "Records wearable EEG and fNIRS modules, estimates mental workload and forwards alerts over MQTT."
SECTION = "console/network"
LICENSE = "MIT"
LIC_FILES_CHKSUM = "file://LICENSE;md5=38e9a5cb88d9d320da0863649b756869"

# The source is the checkout that holds this layer.
# nooelint: oelint.vars.fileextrapaths,oelint.vars.outofcontext
FILESEXTRAPATHS:prepend := "${THISDIR}/../../../..:"
SRC_URI = "\
    file://Cargo.lock;subdir=${BP} \
    file://Cargo.toml;subdir=${BP} \
    file://LICENSE;subdir=${BP} \
    file://benches;subdir=${BP} \
    file://examples;subdir=${BP} \
    file://migrations;subdir=${BP} \
    file://models;subdir=${BP} \
    file://src;subdir=${BP} \
    file://systemd;subdir=${BP} \
"
require m3ba-gateway-crates.inc

inherit cargo features_check systemd useradd

REQUIRED_DISTRO_FEATURES = "systemd"

# Leaves out the broker that only `demo` uses.
CARGO_BUILD_FLAGS += "--no-default-features"
# Packaging splits the symbols off, and refuses a binary that has none.
export CARGO_PROFILE_RELEASE_STRIP = "false"
# As in .cargo/config.toml: it spares the card a journal write for each commit.
export LIBSQLITE3_FLAGS = "-DHAVE_FDATASYNC"

SYSTEMD_SERVICE:${PN} = "m3ba-gateway.service"

USERADD_PACKAGES = "${PN}"
USERADD_PARAM:${PN} = "--system --user-group --no-create-home --home-dir ${localstatedir}/lib/m3ba-gateway --shell ${base_sbindir}/nologin m3ba"

do_install:append() {
    install -D -m 0644 ${S}/systemd/m3ba-gateway.service ${D}${systemd_system_unitdir}/m3ba-gateway.service
    install -D -m 0644 ${S}/systemd/m3ba-gateway.tmpfiles ${D}${nonarch_libdir}/tmpfiles.d/m3ba-gateway.conf
    install -D -m 0644 -t ${D}${datadir}/m3ba-gateway/examples ${S}/examples/*.toml
}

FILES:${PN} += "${nonarch_libdir}/tmpfiles.d"

# Modules on a serial port need no Bluetooth, and a private broker no public certificates.
RRECOMMENDS:${PN} += "bluez5 ca-certificates"
