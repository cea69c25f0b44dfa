//! Lists the interface of an `airloom` binary by running it, one fact to a line.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::help;
use crate::support::{Folder, Outcome};

/// Spellings that some commands accept but `--help` does not show. Each takes a value.
const HIDDEN_OPTIONS: [&str; 3] = ["--pcap", "--rates", "--schemes"];

/// The options that make a study short, each for the studies that have it.
const SHORT_RUN: [(&str, &str); 5] = [
    ("--frames", "1"),
    ("--snr", "10"),
    ("--clients", "2"),
    ("--bitrate", "10"),
    ("--min-antennas", "8"),
];

/// The commands, options, blocks, ports, parameters, defaults, JSON keys and CSV columns.
pub fn list(binary: &str) -> BTreeSet<String> {
    let mut lister = Lister { binary, folder: Folder::new(), facts: BTreeSet::new() };
    lister.command("");
    lister.blocks();
    lister.flowgraphs();
    lister.outputs();
    lister.studies();
    lister.facts
}

struct Lister<'a> {
    binary: &'a str,
    folder: Folder,
    facts: BTreeSet<String>,
}

impl Lister<'_> {
    fn run(&self, arguments: &str) -> Outcome {
        self.folder.run(&format!("COLUMNS=100 '{}' {arguments}", self.binary))
    }

    #[track_caller]
    fn text(&self, arguments: &str) -> String {
        self.run(arguments).expect(0).text()
    }

    fn add(&mut self, fact: String) {
        self.facts.insert(fact);
    }

    /// The command that `words` name, such as ` sim per`, and those below it.
    fn command(&mut self, words: &str) {
        let (subject, page) = (format!("airloom{words}"), self.text(&format!("{words} --help")));
        self.add(subject.clone());
        for argument in help::arguments(&page) {
            let name = &argument.names[0];
            let kind = if argument.needs_value { " VALUE" } else { "" };
            for name in &argument.names {
                self.add(format!("{subject} {name}{kind}"));
            }
            for choice in &argument.choices {
                self.add(format!("{subject} {name} takes {choice}"));
            }
            if let Some(default) = &argument.default {
                self.add(format!("{subject} {name} defaults to {default}"));
            }
            if argument.is_required {
                self.add(format!("{subject} requires {name}"));
            }
        }
        for name in HIDDEN_OPTIONS {
            if self.run(&format!("{words} {name}")).stderr.contains("a value is required") {
                self.add(format!("{subject} {name} VALUE"));
            }
        }
        for name in help::subcommands(&page) {
            self.command(&format!("{words} {name}"));
        }
    }

    fn blocks(&mut self) {
        for name in self.text("blocks").lines().filter_map(|line| line.split(' ').next()) {
            let (subject, page) = (format!("block {name}"), self.text(&format!("blocks {name}")));
            self.add(subject.clone());
            // A chain that names no port takes the first that fits, so their order counts.
            let mut counts = BTreeMap::<String, usize>::new();
            for [port, kind, carried] in rows(&page, "Port") {
                let group = kind.trim_end_matches(", optional");
                let count = counts.entry(group.to_owned()).or_default();
                *count += 1;
                let (contents, item) = carried.rsplit_once(" (").unwrap_or(("anything", carried));
                let item = item.trim_end_matches(')');
                self.add(format!("{subject} {group} {count} is {port}, of {item}"));
                for content in contents.split(" or ") {
                    self.add(format!("{subject} {group} {port} carries {content}"));
                }
                if kind == "message input" || kind.starts_with("stream") {
                    self.add(format!("{subject} requires {group} {port}"));
                }
            }
            for [parameter, _, default] in rows(&page, "Parameter") {
                self.parameter(&subject, parameter, Some(default).filter(|&d| d != "required"));
            }
        }
    }

    fn parameter(&mut self, subject: &str, name: &str, default: Option<&str>) {
        self.add(format!("{subject} parameter {name}"));
        self.add(match default {
            Some(default) => format!("{subject} parameter {name} defaults to {default}"),
            None => format!("{subject} requires parameter {name}"),
        });
    }

    fn flowgraphs(&mut self) {
        let refusal = self.run("run unknown --show").stderr;
        for name in refusal.split_once("one of ").unwrap().1.trim().split(", ") {
            let subject = format!("flowgraph {name}");
            self.add(subject.clone());
            let graph: toml::Table = self.text(&format!("run {name} --show")).parse().unwrap();
            let parameters = graph.get("parameters").and_then(toml::Value::as_table);
            for (name, value) in parameters.into_iter().flatten() {
                let default = if value.is_table() { value.get("default") } else { Some(value) };
                self.parameter(&subject, name, default.map(toml::Value::to_string).as_deref());
            }
        }
    }

    /// The files that the receiver and the shipped flowgraphs write.
    fn outputs(&mut self) {
        self.text("demo --capture a.cs16 --pcap a.pcap");
        for line in self.text("rx a.cs16 --json - --csi a.csv --annotate a.sigmf-meta").lines() {
            self.keys("json rx ", &serde_json::from_str(line).unwrap());
        }
        let annotations = serde_json::from_slice(&self.folder.read("a.sigmf-meta")).unwrap();
        self.keys("json annotate ", &annotations);
        self.columns("rx", &self.folder.text("a.csv"));
        self.columns("run aesm", &self.text("run aesm --set packets=1"));
        self.columns("run multicast", &self.text("run multicast --set pictures=1"));
    }

    fn studies(&mut self) {
        let page = self.text("sim --help");
        for study in help::subcommands(&page).into_iter().filter(|&name| name != "merge") {
            let options: String = SHORT_RUN
                .iter()
                .filter(|(name, _)| {
                    self.facts.contains(&format!("airloom sim {study} {name} VALUE"))
                })
                .map(|(name, value)| format!(" {name} {value}"))
                .collect();
            let capture = if study == "gratis-trace" { " a.pcap" } else { "" };
            let csv = self.text(&format!("sim {study}{capture}{options} --csv -"));
            self.columns(&format!("sim {study}"), &csv);
        }
    }

    /// The path of each key in `value`, with the type of what it holds.
    fn keys(&mut self, path: &str, value: &Value) {
        match value {
            Value::Object(object) => {
                for (key, value) in object {
                    self.add(format!("{path}.{key}"));
                    self.keys(&format!("{path}.{key}"), value);
                }
            }
            Value::Array(items) => {
                items.iter().for_each(|item| self.keys(&format!("{path}[]"), item));
            }
            Value::Bool(_) => self.add(format!("{path} is a boolean")),
            Value::Number(_) => self.add(format!("{path} is a number")),
            Value::String(_) => self.add(format!("{path} is a string")),
            Value::Null => {}
        }
    }

    /// Scripts also pick columns by number, so their order counts.
    fn columns(&mut self, source: &str, csv: &str) {
        for (number, name) in (1..).zip(csv.lines().next().unwrap().split(',')) {
            self.add(format!("csv {source} column {number:02} is {name}"));
        }
    }
}

/// The first three cells of each row of the table whose first heading is `heading`.
fn rows<'a>(page: &'a str, heading: &str) -> Vec<[&'a str; 3]> {
    let start = format!("  {heading}  ");
    let table = page.lines().skip_while(|line| !line.starts_with(&start)).skip(1);
    let cells = |line: &'a str| {
        let mut cells = line.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
        [(); 3].map(|()| cells.next().unwrap())
    };
    table.take_while(|line| !line.is_empty()).map(cells).collect()
}
