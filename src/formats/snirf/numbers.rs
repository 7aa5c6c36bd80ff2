//! HDF5's types of number. For an unusual one the library gives no values and no error.

use hdf5_pure::{Datatype, DatatypeByteOrder, FloatingPointLayout};

const HALF: FloatingPointLayout = FloatingPointLayout {
    bit_offset: 0,
    bit_precision: 16,
    exponent_location: 10,
    exponent_size: 5,
    mantissa_location: 0,
    mantissa_size: 10,
    exponent_bias: 15,
};

pub enum Numbers {
    /// The library reads them.
    Usual,
    /// Floats of 16 bits, and their byte order.
    Half(fn([u8; 2]) -> u16),
}

impl Numbers {
    /// `None` if they cannot be read.
    pub fn of(datatype: &Datatype) -> Option<Self> {
        match datatype {
            Datatype::Enumeration { base_type, .. } => Self::of(base_type),
            Datatype::FixedPoint {
                size: size @ (1 | 2 | 4 | 8),
                layout,
                ..
            } if u32::from(layout.bit_precision) == 8 * size => Some(Self::Usual),
            Datatype::FloatingPoint {
                size,
                byte_order,
                layout,
            } => match (size, *layout, byte_order) {
                (_, _, DatatypeByteOrder::Vax) => None,
                (2, HALF, DatatypeByteOrder::LittleEndian) => Some(Self::Half(u16::from_le_bytes)),
                (2, HALF, DatatypeByteOrder::BigEndian) => Some(Self::Half(u16::from_be_bytes)),
                (4, FloatingPointLayout::IEEE754_BINARY32, _)
                | (8, FloatingPointLayout::IEEE754_BINARY64, _) => Some(Self::Usual),
                _ => None,
            },
            _ => None,
        }
    }
}

pub fn from_half(bits: u16) -> f64 {
    let fraction = f64::from(bits & 0x3ff) / 1024.0;
    let size = match i32::from(bits >> 10 & 0x1f) {
        0 => fraction * 2f64.powi(-14),
        31 if fraction == 0.0 => f64::INFINITY,
        31 => f64::NAN,
        exponent => (1.0 + fraction) * 2f64.powi(exponent - 15),
    };
    if bits >> 15 == 0 { size } else { -size }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_floats_are_read_from_the_smallest_to_infinity() {
        let read = [0, 1, 0x3c00, 0xc100, 0x7bff, 0xfc00].map(from_half);
        let smallest = 1.0 / 16_777_216.0;
        assert_eq!(read, [0.0, smallest, 1.0, -2.5, 65_504.0, -f64::INFINITY]);
        assert!(from_half(0x7e00).is_nan());
    }
}
