//! Bytes as bits, least significant first, which is the order on the air.

/// The lowest `width` bits of `value`, one per item.
pub(crate) fn of_field(value: u64, width: usize) -> impl Iterator<Item = u8> {
    (0..width).map(move |bit| (value >> bit) as u8 & 1)
}

/// The eight bits of `byte`, one per item.
pub(crate) fn of_byte(byte: u8) -> [u8; 8] {
    // Keep bit n in copy n of the byte, then carry it to that copy's top bit.
    let isolated = (u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
    (((isolated + 0x7f7f_7f7f_7f7f_7f7f) >> 7) & 0x0101_0101_0101_0101).to_le_bytes()
}

/// Up to eight bytes as one number, the first byte lowest.
pub(crate) fn to_field(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |field, &byte| field << 8 | u64::from(byte))
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_byte_unpacks_lowest_bit_first() {
        for byte in 0..=u8::MAX {
            assert!(super::of_field(byte.into(), 8).eq(super::of_byte(byte)));
        }
    }
}
