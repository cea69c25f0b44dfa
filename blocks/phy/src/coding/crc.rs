/// The CRC of HT-SIG (19.3.9.4.4) and of an A-MPDU delimiter (9.7.2): x⁸ + x² + x + 1, from all
/// ones, inverted.
///
/// It covers the lowest `width` bits of `field`, 64 at most. In both the field and the result, the
/// lowest bit is sent first.
///
/// ```
/// // The delimiter of an empty subframe.
/// assert_eq!(airloom_phy::coding::crc8(0, 16), 0x14);
/// ```
pub fn crc8(field: u64, width: usize) -> u8 {
    /// Mirrored, like the register, so that the highest term ends up in the lowest bit.
    const POLYNOMIAL: u8 = 0b111_u8.reverse_bits();
    let step = |crc: u8, bit: u8| crc >> 1 ^ if crc & 1 == bit { 0 } else { POLYNOMIAL };
    !crate::bits::of_field(field, width.min(64)).fold(u8::MAX, step)
}
