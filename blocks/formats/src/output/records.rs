//! A buffer that remembers where its records end.

use std::io::{self, Write};

#[derive(Debug, Default)]
pub(super) struct Records {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Records {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn push(&mut self, record: &[u8]) {
        if !record.is_empty() {
            self.bytes.extend_from_slice(record);
            self.ends.push(self.bytes.len());
        }
    }

    /// Empties the buffer into `sink`. An error comes with the number of bytes that went out
    /// after the last whole record.
    pub fn send(&mut self, sink: &mut impl Write) -> Result<(), (io::Error, usize)> {
        let mut sent = 0;
        let mut result = Ok(());
        while sent < self.bytes.len() && result.is_ok() {
            match sink.write(&self.bytes[sent..]) {
                Ok(0) => result = Err(io::ErrorKind::WriteZero.into()),
                Ok(count) => sent += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => result = Err(error),
            }
        }
        let whole = self.ends.iter().copied().rfind(|&end| end <= sent).unwrap_or(0);
        self.bytes.clear();
        self.ends.clear();
        result.map_err(|error| (error, sent - whole))
    }
}
