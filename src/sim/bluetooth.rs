//! The module's side of the Serial Port Profile.
