# kas build yocto/kas.yml; see docs/yocto.md.
header:
  version: 19

distro: m3ba
machine: raspberrypi4-64
target: m3ba-hub-image

env:
  M3BA_SSH_KEY: null

repos:
  m3ba-gateway:
    layers:
      yocto/meta-m3ba:
  bitbake:
    url: https://git.openembedded.org/bitbake
    branch: "2.18"
    layers:
      .: disabled
  openembedded-core:
    url: https://git.openembedded.org/openembedded-core
    branch: wrynose
    layers:
      meta:
  meta-raspberrypi:
    url: https://git.yoctoproject.org/meta-raspberrypi
    branch: wrynose

local_conf_header:
  # The licence of the Pi's Wi-Fi firmware. Read it before you pass an image on.
  firmware: |
    LICENSE_FLAGS_ACCEPTED += "synaptics-killswitch"
