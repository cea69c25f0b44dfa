use std::any::{TypeId, type_name};
use std::fmt;

use airloom_phy::{Complex32, Llr};

use super::content::Content;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Medium {
    Stream,
    Message,
}

#[derive(Debug, Clone)]
pub(crate) struct Port {
    pub name: &'static str,
    pub direction: Direction,
    /// The type and its name, unless the port takes messages.
    pub item: Option<(TypeId, &'static str)>,
    pub content: Content,
    pub is_required: bool,
    pub help: &'static str,
}

impl Port {
    pub fn item_of<T: 'static>() -> (TypeId, &'static str) {
        let known = [(TypeId::of::<Complex32>(), "Complex32"), (TypeId::of::<Llr>(), "Llr")];
        let id = TypeId::of::<T>();
        known.into_iter().find(|&(known, _)| known == id).unwrap_or((id, type_name::<T>()))
    }

    pub fn medium(&self) -> Medium {
        if self.item.is_some() { Medium::Stream } else { Medium::Message }
    }

    /// Whether this output may be connected to `input`.
    pub fn fits(&self, input: &Self) -> bool {
        let is_open = self.content.is_empty() || input.content.is_empty();
        self.item == input.item
            && (is_open || self.content.iter().any(|name| input.content.contains(name)))
    }

    /// What it carries, in a few words.
    pub fn description(&self) -> String {
        let (content, item) =
            (self.content.join(" or "), self.item.map_or("messages", |item| item.1));
        if content.is_empty() { item.to_owned() } else { format!("{content} ({item})") }
    }
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Input { "input" } else { "output" })
    }
}

impl fmt::Display for Medium {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Stream { "stream" } else { "message" })
    }
}
