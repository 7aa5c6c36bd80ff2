//! Signal quality, artifact rejection and haemoglobin.
