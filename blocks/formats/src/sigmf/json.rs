//! Reading JSON as people and other programs write it, in bounded memory.

use std::fmt;

use serde::de::{Deserializer, Error, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use crate::error::ErrorKind;

pub(super) type Object = Map<String, Value>;

/// The most text that is turned into a tree at once. A tree takes many times the room.
const MAX_TREE_LEN: usize = 4 << 20;
/// The most lists and objects in a tree. Each takes some 300 bytes, for as few as two of text.
const MAX_CONTAINERS: usize = 100_000;
/// The most values in a tree. Each takes some 100 bytes.
const MAX_VALUES: usize = 500_000;
/// The deepest nesting in a tree. When it is written, each level indents every line in it.
const MAX_DEPTH: usize = 32;

/// Decodes UTF-8 or UTF-16. In a legacy code page, only the characters beyond ASCII are lost.
pub(super) fn decode(mut bytes: Vec<u8>) -> String {
    let utf_16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
        char::decode_utf16(units).map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
    };
    match &bytes[..] {
        [0xFF, 0xFE, rest @ ..] | rest @ [1..=0x7F, 0, ..] => utf_16(rest, u16::from_le_bytes),
        [0xFE, 0xFF, rest @ ..] | rest @ [0, 1..=0x7F, ..] => utf_16(rest, u16::from_be_bytes),
        _ => {
            if bytes.starts_with("\u{FEFF}".as_bytes()) {
                bytes.drain(..3);
            }
            String::from_utf8(bytes)
                .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned())
        }
    }
}

/// Parses one part of the metadata, which `what` names in errors.
pub(super) fn tree(part: &RawValue, what: &'static str) -> Result<Value, ErrorKind> {
    let check = |count: usize, limit: usize, unit: &'static str| {
        if count > limit {
            Err(ErrorKind::TooLarge { what, limit: limit as u64, unit })
        } else {
            Ok(())
        }
    };
    check(part.get().len(), MAX_TREE_LEN, "bytes")?;
    let size = TreeSize::of(part);
    check(size.depth, MAX_DEPTH, "levels of nesting")?;
    check(size.containers, MAX_CONTAINERS, "lists and objects")?;
    check(size.values, MAX_VALUES, "values")?;
    serde_json::from_str(part.get())
        .map_err(|error| ErrorKind::Malformed(format!("{what}: {error}")))
}

/// What the tree of some JSON would hold, found without building it.
#[derive(Default)]
struct TreeSize {
    depth: usize,
    containers: usize,
    /// An empty list or object counts twice.
    values: usize,
}

impl TreeSize {
    fn of(json: &RawValue) -> Self {
        let (mut size, mut depth, mut is_quoted) = (Self::default(), 0, false);
        let mut bytes = json.get().bytes();
        while let Some(byte) = bytes.next() {
            match byte {
                b'"' => is_quoted = !is_quoted,
                b'\\' => _ = bytes.next(),
                _ if is_quoted => {}
                b'[' | b'{' => {
                    depth += 1;
                    size.depth = size.depth.max(depth);
                    size.containers += 1;
                    size.values += 1;
                }
                b']' | b'}' => depth -= 1,
                b',' => size.values += 1,
                _ => {}
            }
        }
        size
    }
}

/// Calls `visit` with each element of a list, without building the list.
pub(super) fn for_each(
    list: &RawValue,
    visit: impl FnMut(&RawValue) -> Result<(), ErrorKind>,
) -> Result<(), ErrorKind> {
    struct Elements<F>(F);

    impl<'de, F: FnMut(&RawValue) -> Result<(), ErrorKind>> Visitor<'de> for Elements<F> {
        type Value = ();

        fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
            formatter.write_str("a list")
        }

        fn visit_seq<A: SeqAccess<'de>>(mut self, mut list: A) -> Result<(), A::Error> {
            while let Some(element) = list.next_element()? {
                (self.0)(element).map_err(A::Error::custom)?;
            }
            Ok(())
        }
    }

    serde_json::Deserializer::from_str(list.get())
        .deserialize_seq(Elements(visit))
        .map_err(|error| ErrorKind::Malformed(format!("the input's annotations: {error}")))
}

/// A finite number, even if it is in quotes.
pub(super) fn number(value: &Value) -> Option<f64> {
    let quoted = || value.as_str()?.trim().parse().ok();
    value.as_f64().or_else(quoted).filter(|number| number.is_finite())
}

/// A whole number that SigMF allows as an index, even if it is written as `2.5e6`.
pub(super) fn count(value: &Value) -> Option<u64> {
    let whole = || number(value).filter(|n| *n >= 0.0 && n.fract() == 0.0).map(|n| n as u64);
    value.as_u64().or_else(whole).filter(|&count| i64::try_from(count).is_ok())
}
