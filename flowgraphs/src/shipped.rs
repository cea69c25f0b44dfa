//! The flowgraphs that come with airloom, as TOML.

const ALL: &[(&str, &str)] = &[
    ("rx", include_str!("../rx.toml")),
    ("tx", include_str!("../tx.toml")),
    ("loopback", include_str!("../loopback.toml")),
    ("transceiver", include_str!("../transceiver.toml")),
    ("smart", include_str!("../smart.toml")),
    ("gratis", include_str!("../gratis.toml")),
    ("aesm", include_str!("../aesm.toml")),
    ("multicast", include_str!("../multicast.toml")),
    ("multicast-replay", include_str!("../multicast-replay.toml")),
];

/// Their names, which are those of their files without `.toml`.
pub fn names() -> impl Iterator<Item = &'static str> {
    ALL.iter().map(|&(name, _)| name)
}

/// The text of the one called `name`.
pub fn text(name: &str) -> Option<&'static str> {
    ALL.iter().find(|&&(other, _)| other == name).map(|&(_, text)| text)
}
