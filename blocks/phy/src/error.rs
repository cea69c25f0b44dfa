/// A setting or an input that the physical layer refuses.
///
/// A frame damaged on the air is no error: see [`DropReason`](crate::rx::DropReason).
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name that is not among the legal ones.
    #[error("unknown {what} {name:?}: use one of {choices}")]
    UnknownName {
        /// What the name was meant to select.
        what: &'static str,
        /// The name as given.
        name: String,
        /// The legal names.
        choices: String,
    },
    /// A number outside its legal range.
    #[error("{what} is {value}, but must be from {min} to {max}")]
    OutOfRange {
        /// What the number measures, with its unit.
        what: &'static str,
        /// The number as given.
        value: f64,
        /// The least legal value.
        min: f64,
        /// The greatest legal value.
        max: f64,
    },
    /// A PSDU that no frame at its rate can carry.
    #[error("a PSDU of {length} bytes cannot be sent: this rate carries 1 to {max} bytes")]
    PsduLength {
        /// The length as given.
        length: usize,
        /// The longest PSDU at the rate.
        max: usize,
    },
    /// A GRaTIS upper layer that would outlast its base layer.
    #[error(
        "an upper frame of {length} bytes does not fit in a base frame of {base_length} bytes: \
         the largest that does has {max} bytes"
    )]
    UpperLayerLength {
        /// The length as given.
        length: usize,
        /// That of the base layer.
        base_length: usize,
        /// The longest that fits.
        max: usize,
    },
    /// A stage was handed something that the stage before it would not have made.
    #[error("expected {expected} {what}, but got {found}: are the stages in the right order?")]
    WrongInput {
        /// What the stage takes.
        what: &'static str,
        /// How many it needs for this frame.
        expected: usize,
        /// How many it was given.
        found: usize,
    },
    /// A block whose length the turbo code has no interleaver for.
    #[error("the turbo code has no block of {bits} bits: try {nearest}")]
    TurboBlockSize {
        /// The length as given.
        bits: usize,
        /// The next legal one above it, or else the longest.
        nearest: usize,
    },
    /// Settings that cannot hold together.
    #[error("{0}")]
    Conflict(&'static str),
}

/// Refuses NaN as well.
pub(crate) fn check_range(what: &'static str, value: f64, min: f64, max: f64) -> Result<(), Error> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::OutOfRange { what, value, min, max })
    }
}

pub(crate) fn check_input<T>(
    what: &'static str,
    input: &[T],
    expected: usize,
) -> Result<(), Error> {
    if input.len() == expected {
        Ok(())
    } else {
        Err(Error::WrongInput { what, expected, found: input.len() })
    }
}

/// The one of `choices` that `name_of` calls `name`, in any letter case.
pub(crate) fn choose<T: Copy, N: AsRef<str>>(
    what: &'static str,
    name: &str,
    choices: &[T],
    name_of: impl Fn(T) -> N,
) -> Result<T, Error> {
    let found =
        choices.iter().find(|&&choice| name_of(choice).as_ref().eq_ignore_ascii_case(name.trim()));
    found.copied().ok_or_else(|| {
        let names: Vec<String> =
            choices.iter().map(|&choice| name_of(choice).as_ref().to_owned()).collect();
        Error::UnknownName { what, name: name.to_owned(), choices: names.join(", ") }
    })
}
