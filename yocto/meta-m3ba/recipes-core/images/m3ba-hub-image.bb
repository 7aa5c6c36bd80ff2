SUMMARY = "Raspberry Pi hub for wearable EEG and fNIRS modules"
DESCRIPTION = "m3ba-gateway with BlueZ, Wi-Fi, time sync and SSH on a read-only system, and a writable data partition."
SECTION = "console/network"
LICENSE = "MIT"

inherit core-image features_check

COMPATIBLE_MACHINE = "^rpi$"
REQUIRED_DISTRO_FEATURES = "acl bluetooth seccomp systemd wifi"

# Time sync is systemd-timesyncd, which comes with systemd.
CORE_IMAGE_EXTRA_INSTALL += "bluez5 ca-certificates kernel-modules m3ba-gateway m3ba-wifi openssh-sftp-server"
IMAGE_FEATURES += "overlayfs-etc read-only-rootfs ssh-server-openssh"
IMAGE_LINGUAS = ""

IMAGE_FSTYPES = "wic.bmap wic.zst"
WKS_FILE = "m3ba-hub.wks.in"
# Fits a 16 GB card.
M3BA_DATA_MIB ?= "12288"

# The data partition is all of /var/lib, so that Bluetooth bonds and the last known time
# outlast a reboot as sessions do. Changes to /etc are kept there too.
OVERLAYFS_ETC_DEVICE = "/dev/mmcblk0p3"
OVERLAYFS_ETC_FSTYPE = "ext4"
OVERLAYFS_ETC_MOUNT_POINT = "${localstatedir}/lib"
OVERLAYFS_ETC_MOUNT_OPTIONS = "noatime"
# Creating them would make the root file system writable.
OVERLAYFS_ETC_CREATE_MOUNT_DIRS = "0"

# No account has a password, so this public key is the only way in.
M3BA_SSH_KEY ??= ""
export M3BA_SSH_KEY

ROOTFS_POSTPROCESS_COMMAND += "m3ba_authorise_key"
m3ba_authorise_key[doc] = "Lets the owner of M3BA_SSH_KEY log in as root"
m3ba_authorise_key() {
    case "$M3BA_SSH_KEY" in
        ssh-* | ecdsa-* | sk-*) ;;
        *) bbfatal "M3BA_SSH_KEY holds no public key, so nobody could log in; set it to the text of your .pub file" ;;
    esac
    install -d -m 0700 ${IMAGE_ROOTFS}${ROOT_HOME}/.ssh
    printf '%s\n' "$M3BA_SSH_KEY" > ${IMAGE_ROOTFS}${ROOT_HOME}/.ssh/authorized_keys
}
