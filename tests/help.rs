//! `--help` and the shell completions.

use crate::support::Folder;

/// The help of `command` and of every subcommand below it.
fn helps(folder: &Folder, command: &str) -> Vec<(String, String)> {
    let help = folder.ok(&format!("{command} --help")).text();
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let names = listed
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name));
    let mut all: Vec<_> =
        names.flat_map(|name| helps(folder, &format!("{command} {name}"))).collect();
    all.push((command.to_owned(), help));
    all
}

#[test]
fn every_subcommand_has_an_example_whose_options_exist() {
    let helps = helps(&Folder::new(), "airloom");
    assert!(helps.len() > 20);
    for (command, help) in helps {
        let (options, examples) = help.split_once("\nExamples:\n").expect(&command);
        let uses: Vec<_> = examples.split(&format!("{command} ")).skip(1).collect();
        assert!(examples.contains(&command), "{command}");
        if !options.contains("Commands:") {
            let words = uses.iter().flat_map(|rest| rest.split(['\n', '|']).next());
            for option in words.flat_map(str::split_whitespace).filter(|w| w.starts_with("--")) {
                assert!(options.contains(option), "{command} {option}");
            }
        }
    }
}

#[test]
fn bash_completes_subcommands_and_options() {
    let folder = Folder::new();
    let complete = |words: &str| {
        folder
            .ok(&format!(
                "source <(airloom completions bash); COMP_WORDS=(airloom {words}); \
                 COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); \
                 _airloom airloom ${{COMP_WORDS[-1]}} ${{COMP_WORDS[-2]}}; echo ${{COMPREPLY[@]}}"
            ))
            .text()
    };
    assert_eq!(complete("rx --sample"), "--sample-rate\n");
    assert_eq!(complete("sim gratis-"), "gratis-trace\n");
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        assert!(folder.ok(&format!("airloom completions {shell}")).text().contains("no-combine"));
    }
}

#[test]
fn the_example_on_the_front_page_runs() {
    let page = include_str!("../apps/src/main.rs").lines();
    let commands: Vec<_> = page.filter_map(|line| line.strip_prefix("//! airloom ")).collect();
    let script = format!("airloom {}", commands.join(" && airloom "));
    assert_eq!(Folder::new().ok(&script).stderr.matches(" frames decoded").count(), 2);
}
