#!/bin/sh
# Checks that the Yocto layer is current, and lints it. Needs oelint-adv from PyPI.
set -eu
cd "$(dirname "$0")/.."

scripts/yocto-crates.py --check

# Left out: the project has no public address, CVE name or build-host variant,
# and its source is the checkout, which comes before the crates.
find yocto \( -name '*.bb' -o -name '*.conf' \) -exec oelint-adv --quiet --release wrynose \
    --constantmods +yocto/oelint-constants.json \
    --suppress oelint.var.mandatoryvar.HOMEPAGE \
    --suppress oelint.var.suggestedvar.BUGTRACKER \
    --suppress oelint.var.suggestedvar.CVE_PRODUCT \
    --suppress oelint.var.bbclassextend \
    --suppress oelint.vars.srcurifile \
    {} +
echo "oelint-adv finds nothing in the Yocto layer."
