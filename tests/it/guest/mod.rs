//! Real bluetoothd and real power cuts, in a QEMU guest.
