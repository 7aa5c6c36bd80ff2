//! A simulated wearer, module and radio link.
