//! The types of block that a TOML flowgraph can use.
//!
//! ```
//! use airloom_flowgraphs::registry::{BlockType, Registry, content};
//! use airloom_phy::Complex32;
//! use futuresdr::blocks::Apply;
//!
//! let scale = BlockType::new("scale", "Multiplies samples by a constant.", |settings| {
//!     let factor = settings.get::<f64>("factor")? as f32;
//!     Ok(Apply::<_, Complex32, Complex32>::new(move |sample| sample * factor))
//! })
//! .stream_input::<Complex32>("input", content::ANY, "samples")
//! .stream_output::<Complex32>("output", content::ANY, "the scaled samples")
//! .with_default::<f64>("factor", "1", "the gain, as a ratio of amplitudes");
//!
//! let mut registry = Registry::builtin();
//! registry.add(scale)?;
//! # Ok::<(), anyhow::Error>(())
//! ```

mod block_type;
pub mod content;
mod describe;
mod host;
mod port;
mod setting;
mod traits;

use anyhow::{Result, anyhow, ensure};

pub use block_type::BlockType;
pub(crate) use block_type::Need;
pub(crate) use describe::Page;
pub(crate) use host::Host;
pub(crate) use port::{Direction, Medium, Port};
pub use setting::{InputPath, OutputPath, Resource, Setting, Settings};
pub(crate) use traits::{RateTag, Traits};

/// Block types by name.
pub struct Registry {
    types: Vec<BlockType>,
    /// The built-in types whose names users' types have taken.
    displaced: Vec<BlockType>,
}

impl Registry {
    /// airloom's blocks, and the stock FutureSDR blocks that go well with them.
    pub fn builtin() -> Self {
        Self { types: crate::builtin::all(), displaced: Vec::new() }
    }

    /// Adds a type of your own. It takes the place of a built-in type of the same name that
    /// airloom 0.1.0 did not have, so a new built-in type breaks no program.
    ///
    /// # Errors
    /// If its name is taken or is not a plain word, or a default is not a legal value.
    pub fn add(&mut self, block_type: BlockType) -> Result<()> {
        let name = block_type.name();
        ensure!(is_plain_name(name), "{name:?} is no name for a block type: {PLAIN_NAME}");
        block_type.check_defaults()?;
        if let Some(index) = self.types.iter().position(|other| other.name() == name) {
            ensure!(self.types[index].traits.gives_way, "there is already a block type {name}");
            self.displaced.push(self.types.remove(index));
        }
        self.types.push(block_type);
        Ok(())
    }

    /// The type called `name`.
    ///
    /// # Errors
    /// If there is none. The message gives the nearest name.
    pub fn get(&self, name: &str) -> Result<&BlockType> {
        self.iter().find(|block_type| block_type.name() == name).ok_or_else(|| {
            anyhow!(
                "unknown block type {name:?}{}",
                suggest(name, self.iter().map(BlockType::name))
            )
        })
    }

    /// The built-in type called `name`, even if a user's type has taken its place.
    pub(crate) fn stock(&self, name: &str) -> Option<&BlockType> {
        self.displaced.iter().chain(&self.types).find(|block_type| block_type.name() == name)
    }

    /// Every type: the built-in ones in the order of the signal, then those added.
    pub fn iter(&self) -> impl Iterator<Item = &BlockType> {
        self.types.iter()
    }
}

pub(crate) const PLAIN_NAME: &str = "use up to 64 letters, digits, _ and -";

pub(crate) fn is_plain_name(name: &str) -> bool {
    (1..=64).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte))
}

/// The end of a message about a wrong `name`: the nearest of `names`, if there are any.
pub(crate) fn suggest<'a>(name: &str, names: impl IntoIterator<Item = &'a str>) -> String {
    let name: String = name.chars().take(64).collect::<String>().to_lowercase();
    let closeness = |other: &str| {
        strsim::jaro_winkler(&name, other) + strsim::normalized_damerau_levenshtein(&name, other)
    };
    let nearest = names.into_iter().max_by(|a, b| closeness(a).total_cmp(&closeness(b)));
    nearest.map_or(String::new(), |nearest| format!("; did you mean {nearest:?}?"))
}
