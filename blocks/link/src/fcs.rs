//! The frame check sequence, a CRC-32 that ends every MPDU (IEEE 802.11-2020, 9.2.4.8).

/// Length of the FCS in bytes.
pub const LEN: usize = 4;

/// The FCS of a MAC header and body. It is sent least significant byte first.
pub fn compute(header_and_body: &[u8]) -> u32 {
    crc32fast::hash(header_and_body)
}

/// Appends the FCS of everything in `frame`.
pub fn append(frame: &mut Vec<u8>) {
    let fcs = compute(frame);
    frame.extend(fcs.to_le_bytes());
}

/// Whether the last four bytes are the FCS of the bytes before them.
///
/// Four bytes or fewer are never valid: the FCS of nothing is zero, so four zeros would pass.
pub fn is_valid(mpdu_with_fcs: &[u8]) -> bool {
    mpdu_with_fcs
        .split_last_chunk::<LEN>()
        .is_some_and(|(rest, fcs)| !rest.is_empty() && compute(rest) == u32::from_le_bytes(*fcs))
}
