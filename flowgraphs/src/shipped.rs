//! The flowgraphs that come with airloom, as TOML.

/// A flowgraph's name, and its file followed by the stock sub-graphs that it uses.
macro_rules! shipped {
    ($name:literal $(, $subgraph:literal)*) => {
        ($name, concat!(
            include_str!(concat!("../", $name, ".toml")),
            $(include_str!(concat!("../subgraphs/", $subgraph, ".toml")),)*
        ))
    };
}

const ALL: &[(&str, &str)] = &[
    shipped!("rx", "receiver"),
    shipped!("tx", "transmitter"),
    shipped!("loopback", "transmitter", "receiver"),
    shipped!("transceiver", "transmitter", "receiver"),
    shipped!("smart", "transmitter", "receiver"),
    shipped!("gratis", "transmitter", "receiver"),
    shipped!("aesm"),
    shipped!("multicast"),
    shipped!("multicast-replay"),
];

/// Their names, which are those of their files without `.toml`.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|&(name, _)| name)
}

/// The text of the one called `name`. It ends with the stock sub-graphs that it uses, so that a
/// copy can change their chains.
pub fn text(name: &str) -> Option<&'static str> {
    ALL.iter().find(|&&(other, _)| other == name).map(|&(_, text)| text)
}
