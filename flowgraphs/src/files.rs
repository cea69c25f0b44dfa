use std::path::{Path, PathBuf};

use airloom_formats::output::{is_stdin, is_stdout, same_file};
use anyhow::{Result, bail, ensure};

/// Checks, before any output is created, that none would destroy an input or another output, and
/// that each has a folder to go in. `-` is standard input among `inputs`, and standard output
/// among `outputs`.
///
/// # Errors
/// For the first output that fails.
pub fn check_outputs(inputs: &[PathBuf], outputs: &[PathBuf]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let name =
            if is_dash(output) { "standard output".into() } else { output.to_string_lossy() };
        let overwrites = |input: &PathBuf| match (is_dash(input), is_dash(output)) {
            (true, true) => false,
            (true, false) => is_stdin(output),
            (false, true) => is_stdout(input),
            (false, false) => same_file(input, output),
        };
        if inputs.iter().any(overwrites) {
            bail!("{name} is the input; choose another name for the output");
        }
        let is_shared = |other: &PathBuf| match (is_dash(other), is_dash(output)) {
            (true, true) => true,
            (true, false) => is_stdout(output),
            (false, true) => is_stdout(other),
            (false, false) => same_file(other, output),
        };
        ensure!(!outputs[..index].iter().any(is_shared), "two outputs go to {name}");
        ensure!(is_dash(output) || !output.is_dir(), "{name} is a folder; name a file in it");
        let folder = output.parent().filter(|folder| !folder.as_os_str().is_empty());
        ensure!(folder.is_none_or(Path::is_dir), "{name}: there is no such folder");
    }
    Ok(())
}

fn is_dash(path: &Path) -> bool {
    path == Path::new("-")
}
