//! A plan as a drawing.

use airloom_formats::text::printable;

use super::Plan;
use super::blocks::Block;
use crate::registry::Medium;

impl Plan<'_> {
    /// The graph in Graphviz's DOT language, with streams solid and messages dashed, and a frame
    /// around each sub-graph.
    pub fn dot(&self) -> String {
        let mut dot = String::from("digraph flowgraph {\n");
        dot += "  node [shape=box, style=rounded, fontname=\"sans-serif\", fontsize=11];\n";
        dot += "  edge [fontname=\"sans-serif\", fontsize=9];\n";
        let mut open: Vec<&str> = Vec::new();
        for block in &self.blocks {
            let mut around: Vec<_> = block.name.split('/').collect();
            around.pop();
            while !around.starts_with(&open) {
                open.pop();
                dot += "  }\n";
            }
            for name in &around[open.len()..] {
                open.push(name);
                dot += &format!("  subgraph \"cluster_{}\" {{\n", open.join("/"));
                dot += &format!("  label=\"{name}\"; fontname=\"sans-serif\"; color=gray;\n");
            }
            dot += &format!("  \"{}\" [label=\"{}\"];\n", block.name, label(block));
        }
        dot += &"  }\n".repeat(open.len());
        for link in &self.links {
            let (from, to) = (&self.blocks[link.from].name, &self.blocks[link.to].name);
            let mut ports = vec![link.output.name, link.input.name];
            ports.retain(|name| !["input", "output"].contains(name));
            ports.dedup();
            let style = if link.input.medium() == Medium::Stream { "solid" } else { "dashed" };
            let ports = escape(&ports.join(" > "));
            dot += &format!("  \"{from}\" -> \"{to}\" [style={style}, label=\" {ports}\"];\n");
        }
        dot + "}\n"
    }
}

fn label(block: &Block<'_>) -> String {
    let (name, kind) = (block.own_name(), block.kind.name());
    let title = if name == kind { kind.to_owned() } else { format!("{name} ({kind})") };
    let values = block.given.iter().map(|(name, value)| {
        let value = value.as_deref().unwrap_or("?");
        format!("{name} = {value:.40}{}", if value.chars().count() > 40 { "..." } else { "" })
    });
    [title].into_iter().chain(values).map(|line| escape(&line)).collect::<Vec<_>>().join("\\n")
}

fn escape(text: &str) -> String {
    printable(text).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}
