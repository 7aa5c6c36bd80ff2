SUMMARY = "DHCP on Wi-Fi"
DESCRIPTION = "Has systemd-networkd ask for an address on any network that wpa_supplicant joins."
SECTION = "console/network"
LICENSE = "MIT"
# nooelint: oelint.var.licenseremotefile
LIC_FILES_CHKSUM = "file://${COMMON_LICENSE_DIR}/MIT;md5=0835ade698e0bcf8506ecda2f7b4f302"

SRC_URI = "file://80-wifi.network"

S = "${UNPACKDIR}"

do_install() {
    install -D -m 0644 ${S}/80-wifi.network ${D}${systemd_unitdir}/network/80-wifi.network
}

FILES:${PN} += "${systemd_unitdir}/network"

RDEPENDS:${PN} += "wpa-supplicant"
