//! Reads the page that `--help` prints.

/// A positional argument or an option.
#[derive(Debug, Default)]
pub struct Argument {
    /// Its spellings, such as `--quiet` and `-q`, or its position, such as `#1`.
    pub names: Vec<String>,
    pub needs_value: bool,
    pub is_required: bool,
    pub default: Option<String>,
    /// The values that it takes, if the page lists them.
    pub choices: Vec<String>,
}

/// The names of the subcommands.
pub fn subcommands(page: &str) -> Vec<&str> {
    let listed = page.lines().skip_while(|line| *line != "Commands:").skip(1);
    listed
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect()
}

/// The positional arguments and the options.
pub fn arguments(page: &str) -> Vec<Argument> {
    let body = page.split("\nExamples:\n").next().unwrap();
    let usage = body.lines().find(|line| line.starts_with("Usage:")).unwrap();

    // An entry has a heading such as `-o, --output <FILE>`. Its description is indented further.
    let mut entries: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in body.lines().filter(|line| line.starts_with("  ")) {
        let text = line.trim();
        if line.len() - line.trim_start().len() <= 6 && text.starts_with(['-', '<', '[']) {
            let (heading, description) = text.split_once("  ").unwrap_or((text, ""));
            entries.push((heading, vec![description.trim()]));
        } else if let Some((_, description)) = entries.last_mut() {
            description.push(text);
        }
    }
    let read = |(index, (heading, description)): (usize, &(&str, Vec<&str>))| {
        let mut argument = describe(description);
        let flags = heading.split([' ', ',']).filter(|word| word.starts_with('-'));
        argument.names.splice(..0, flags.rev().map(str::to_owned));
        if heading.starts_with('-') {
            argument.needs_value = heading.contains(" <");
            argument.is_required = usage.split(' ').any(|word| word == argument.names[0]);
        } else {
            // Positional arguments come first on the page.
            argument.names.push(format!("#{}", index + 1));
            argument.is_required = heading.starts_with('<');
        }
        argument
    };
    entries.iter().enumerate().map(read).collect()
}

/// The aliases, the default and the choices that a description gives.
fn describe(lines: &[&str]) -> Argument {
    let text = lines.join(" ");
    let note = |label: &str| Some(text.split_once(&format!("[{label}: "))?.1.split_once(']')?.0);
    let list = |label: &str| note(label).into_iter().flat_map(|list| list.split(", "));
    let bullets = lines.iter().filter_map(|line| line.strip_prefix("- ")?.split(':').next());
    let bullets = bullets.filter(|_| text.contains("Possible values:"));
    Argument {
        names: list("alias").chain(list("aliases")).map(str::to_owned).collect(),
        // A default of several words is a description, which may be reworded.
        default: note("default").filter(|value| !value.contains(' ')).map(str::to_owned),
        choices: list("possible values").chain(bullets).map(str::to_owned).collect(),
        ..Argument::default()
    }
}
