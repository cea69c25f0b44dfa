//! A block type's page, for the terminal and for the manual.

use std::fmt;

use super::{BlockType, Direction, Need};

impl BlockType {
    /// The same page as the one it prints, as a section of Markdown.
    pub fn markdown(&self) -> String {
        let mut page = format!("## {}\n\n{}\n", self.name(), self.help);
        for table in self.tables() {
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

    /// The ports and the parameters, each under a row of headings, unless there are none.
    fn tables(&self) -> impl Iterator<Item = Vec<[String; 4]>> {
        let ports = self.ports.iter().map(|port| {
            let is_optional = !port.is_required && port.direction == Direction::Input;
            let remark = if is_optional { ", optional" } else { "" };
            let kind = format!("{} {}{remark}", port.medium(), port.direction);
            [port.name.to_owned(), kind, port.cargo(), port.help.to_owned()]
        });
        let parameters = self.parameters.iter().map(|parameter| {
            let default = match parameter.need {
                Need::Required => "required",
                Need::Optional => "none",
                Need::Default(text) => text,
            };
            [parameter.name, parameter.kind, default, parameter.help].map(str::to_owned)
        });
        let headings = |names: [&str; 4]| std::iter::once(names.map(str::to_owned));
        let tables: [Vec<_>; 2] = [
            headings(["Port", "Kind", "Type", "Meaning"]).chain(ports).collect(),
            headings(["Parameter", "Type", "Default", "Meaning"]).chain(parameters).collect(),
        ];
        tables.into_iter().filter(|table| table.len() > 1)
    }
}

impl fmt::Display for BlockType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}: {}", self.name(), self.help)?;
        for table in self.tables() {
            writeln!(f)?;
            let width =
                |column: usize| table.iter().map(|row| row[column].len()).max().unwrap_or(0);
            let (a, b, c) = (width(0), width(1), width(2));
            for [name, kind, value, help] in &table {
                writeln!(f, "  {name:a$}  {kind:b$}  {value:c$}  {help}")?;
            }
        }
        Ok(())
    }
}
