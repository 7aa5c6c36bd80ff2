//! Raw values as the little-endian bytes of a blob.

use crate::signal::Encoding;

pub fn width(encoding: Encoding) -> usize {
    match encoding {
        Encoding::Int16 => 2,
        Encoding::Int24 => 3,
        Encoding::Int32 => 4,
        Encoding::Float64 => 8,
    }
}

/// Falls back to `Float64` if `wanted` would change any value.
pub fn pack(values: &[f64], wanted: Encoding) -> (Encoding, Vec<u8>) {
    let narrow = match wanted {
        Encoding::Int16 => pack_integers::<2>(values),
        Encoding::Int24 => pack_integers::<3>(values),
        Encoding::Int32 => pack_integers::<4>(values),
        Encoding::Float64 => None,
    };
    narrow.map(|bytes| (wanted, bytes)).unwrap_or_else(|| {
        let words: Vec<_> = values.iter().map(|value| value.to_le_bytes()).collect();
        (Encoding::Float64, words.into_flattened())
    })
}

pub fn unpack(bytes: &[u8], encoding: Encoding) -> Vec<f64> {
    match encoding {
        Encoding::Int16 => unpack_integers::<2>(bytes),
        Encoding::Int24 => unpack_integers::<3>(bytes),
        Encoding::Int32 => unpack_integers::<4>(bytes),
        Encoding::Float64 => {
            let words = bytes.as_chunks().0.iter();
            words.map(|word| f64::from_le_bytes(*word)).collect()
        }
    }
}

fn pack_integers<const WIDTH: usize>(values: &[f64]) -> Option<Vec<u8>> {
    let unused_bits = 32 - 8 * WIDTH;
    let mut words = vec![[0; WIDTH]; values.len()];
    for (word, &value) in words.iter_mut().zip(values) {
        let count = (value as i32) << unused_bits >> unused_bits;
        if f64::from(count) != value {
            return None;
        }
        word.copy_from_slice(&count.to_le_bytes()[..WIDTH]);
    }
    Some(words.into_flattened())
}

fn unpack_integers<const WIDTH: usize>(bytes: &[u8]) -> Vec<f64> {
    let value = |word: &[u8; WIDTH]| {
        let mut high = [0; 4];
        high[4 - WIDTH..].copy_from_slice(word);
        f64::from(i32::from_le_bytes(high) >> (32 - 8 * WIDTH))
    };
    bytes.as_chunks().0.iter().map(value).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rails_of_a_24_bit_converter_take_three_bytes_each() {
        let values = [-8_388_608.0, -1.0, 8_388_607.0];
        let bytes = vec![0, 0, 0x80, 0xff, 0xff, 0xff, 0xff, 0xff, 0x7f];
        assert_eq!(unpack(&bytes, Encoding::Int24), values);
        assert_eq!(pack(&values, Encoding::Int24), (Encoding::Int24, bytes));
    }

    #[test]
    fn a_value_that_does_not_fit_is_kept_as_it_is() {
        for misfit in [32_768.0, -32_769.0, 0.5, 1e300, f64::NAN] {
            let (encoding, bytes) = pack(&[1.0, misfit], Encoding::Int16);
            assert_eq!(unpack(&bytes, encoding)[1].to_bits(), misfit.to_bits());
        }
    }
}
