//! A block type's page, for the terminal and for the manual.

use std::fmt;

use super::{BlockType, Direction, Need};

/// A name, a description, and tables that each start with a row of headings.
pub(crate) struct Page {
    name: String,
    help: String,
    tables: Vec<Vec<[String; 4]>>,
}

impl Page {
    pub fn new(name: &str, help: &str) -> Self {
        Self { name: name.to_owned(), help: help.to_owned(), tables: Vec::new() }
    }

    /// Adds a table, unless it has no rows.
    pub fn table(mut self, headings: [&str; 4], rows: impl Iterator<Item = [String; 4]>) -> Self {
        let table: Vec<_> = std::iter::once(headings.map(str::to_owned)).chain(rows).collect();
        self.tables.extend((table.len() > 1).then_some(table));
        self
    }

    fn markdown(&self) -> String {
        let mut page = format!("## {}\n\n{}\n", self.name, self.help);
        for table in &self.tables {
            page.push('\n');
            for (index, row) in table.iter().enumerate() {
                let name = if index == 0 { row[0].clone() } else { format!("`{}`", row[0]) };
                page += &format!("| {name} | {} |\n", row[1..].join(" | "));
                if index == 0 {
                    page += "|---|---|---|---|\n";
                }
            }
        }
        page
    }
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.name, self.help)?;
        for table in &self.tables {
            writeln!(f)?;
            let width =
                |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
            let (a, b, c) = (width(0), width(1), width(2));
            for [name, kind, value, help] in table {
                writeln!(f, "  {name:a$}  {kind:b$}  {value:c$}  {help}")?;
            }
        }
        Ok(())
    }
}

impl BlockType {
    /// The same page as the one it prints, as a section of Markdown.
    pub fn markdown(&self) -> String {
        self.page().markdown()
    }

    fn page(&self) -> Page {
        if let Some(text) = self.subgraph {
            return crate::plan::stock_page(self, text);
        }
        let ports = self.ports.iter().map(|port| {
            let is_optional = !port.is_required && port.direction == Direction::Input;
            let remark = if is_optional { ", optional" } else { "" };
            let kind = format!("{} {}{remark}", port.medium(), port.direction);
            [port.name.to_owned(), kind, port.description(), port.help.to_owned()]
        });
        let parameters = self.parameters.iter().map(|parameter| {
            let default = match parameter.need {
                Need::Required => "required",
                Need::Optional => "none",
                Need::Default(text) => text,
            };
            [parameter.name, parameter.kind, default, parameter.help].map(str::to_owned)
        });
        Page::new(self.name(), self.help)
            .table(["Port", "Kind", "Type", "Meaning"], ports)
            .table(["Parameter", "Type", "Default", "Meaning"], parameters)
    }
}

impl fmt::Display for BlockType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.page().fmt(f)
    }
}
