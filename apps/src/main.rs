//! The airloom command line.

fn main() {}
