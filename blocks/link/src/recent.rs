use std::collections::VecDeque;

use crate::mac::Address;

/// A value for each of the addresses heard last. Anyone can make up more, so it is bounded.
#[derive(Debug, Clone)]
pub(crate) struct Recent<T>(VecDeque<(Address, T)>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T: Clone> Recent<T> {
    const CAPACITY: usize = 256;

    pub fn get(&self, address: Address) -> Option<T> {
        self.0.iter().find(|entry| entry.0 == address).map(|entry| entry.1.clone())
    }

    /// Gives the value that it replaces.
    pub fn insert(&mut self, address: Address, value: T) -> Option<T> {
        let place = self.0.iter().position(|entry| entry.0 == address);
        let old = place.and_then(|place| self.0.remove(place));
        self.0.push_front((address, value));
        self.0.truncate(Self::CAPACITY);
        old.map(|entry| entry.1)
    }
}
