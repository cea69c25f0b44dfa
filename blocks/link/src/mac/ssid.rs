//! Network names, which are arbitrary bytes chosen by whoever transmits.

use std::fmt::{self, Write};

/// A network name of up to 32 bytes.
///
/// It displays as text that is safe on a terminal. Printable UTF-8 is kept, ASCII controls and
/// invalid bytes become `\x1b`, other invisible characters become `\u{202e}`, and a backslash is
/// doubled, so that different names never print alike.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ssid<'a>(&'a [u8]);

impl<'a> Ssid<'a> {
    /// The longest name in bytes (IEEE 802.11-2020, 9.4.2.2).
    pub const MAX_LEN: usize = 32;

    pub(super) fn new(bytes: &'a [u8]) -> Option<Self> {
        (bytes.len() <= Self::MAX_LEN).then_some(Self(bytes))
    }

    /// The name as it was sent.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.0
    }

    /// Whether the name is empty or all zeros, as in a hidden network or a wildcard probe.
    pub fn is_hidden(&self) -> bool {
        self.0.iter().all(|&byte| byte == 0)
    }
}

impl fmt::Display for Ssid<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                match character {
                    '\\' => text.push_str(r"\\"),
                    ' '..='~' => text.push(character),
                    '\0'..='\x7f' => write!(text, "\\x{:02x}", u32::from(character))?,
                    _ if is_printable(character) => text.push(character),
                    _ => text.extend(character.escape_unicode()),
                }
            }
            for byte in chunk.invalid() {
                write!(text, "\\x{byte:02x}")?;
            }
        }
        formatter.pad(&text)
    }
}

/// Asks the standard library's Unicode table, which rules out controls, bidirectional and
/// zero-width marks and line separators. The letter in front keeps combining marks printable.
fn is_printable(character: char) -> bool {
    String::from_iter(['a', character]).escape_debug().count() == 2
}
