/// The 24-bit checks of 5.1.1. The register starts at zero, and its highest bit is sent first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Crc24 {
    /// That of a transport block.
    A,
    /// That of each code block of a segmented one.
    B,
}

impl Crc24 {
    /// The bits of the check.
    pub const LEN: usize = 24;

    /// The check of `bits`.
    pub fn of(self, bits: &[u8]) -> u32 {
        // The register is kept in the top three bytes, so that what is shifted out is lost.
        static TABLES: [[u32; 256]; 2] = [Crc24::A.byte_table(), Crc24::B.byte_table()];
        let (bytes, rest) = bits.as_chunks::<8>();
        let register = bytes.iter().fold(0, |register: u32, bits| {
            let byte = bits.iter().fold(0, |byte, bit| byte << 1 | bit & 1);
            register << 8 ^ TABLES[self as usize][usize::from((register >> 24) as u8 ^ byte)]
        });
        rest.iter().fold(register, |register, &bit| self.shift(register ^ u32::from(bit) << 31))
            >> 8
    }

    /// Appends the check of `bits` to them.
    pub fn append(self, bits: &mut Vec<u8>) {
        let check = self.of(bits);
        bits.extend((0..Self::LEN).rev().map(|bit| (check >> bit) as u8 & 1));
    }

    /// Whether `bits` end with the check of those before it.
    pub fn is_valid(self, bits: &[u8]) -> bool {
        bits.len() >= Self::LEN && self.of(bits) == 0
    }

    const fn shift(self, register: u32) -> u32 {
        let polynomial = match self {
            Self::A => 0x86_4CFB,
            Self::B => 0x80_0063,
        };
        register << 1 ^ if register >> 31 == 1 { polynomial << 8 } else { 0 }
    }

    const fn byte_table(self) -> [u32; 256] {
        let mut table = [0; 256];
        let mut byte = 0;
        while byte < table.len() {
            table[byte] = (byte as u32) << 24;
            let mut bit = 0;
            while bit < 8 {
                table[byte] = self.shift(table[byte]);
                bit += 1;
            }
            byte += 1;
        }
        table
    }
}
