//! `airloom sim merge`.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;

use airloom_formats::output::{is_closed_pipe, same_file};
use anyhow::{Context, Result, bail, ensure};
use serde_json::Value;

use super::outputs::Outputs;
use super::shard_file::{Heading, ShardFile, excerpt, from_json};
use super::{Measured, Study, Tally};
use crate::usage;

#[derive(Debug, clap::Args)]
pub struct Merge {
    /// The --csv file of every shard, in any order
    #[arg(value_name = "SHARD", required = true)]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    outputs: Outputs,
}

impl Merge {
    pub const EXAMPLES: &str = "\
Examples:
  airloom sim per --shard 1/2 --csv a.csv
  airloom sim per --shard 2/2 --csv b.csv
  airloom sim merge a.csv b.csv --csv all.csv --plot all.svg";

    /// Reads the shards, and checks that they are all those of one run.
    pub fn read(&self) -> Result<Shards<'_>> {
        for output in self.outputs.paths().filter(|output| output.as_os_str() != "-") {
            if self.shards.iter().any(|shard| same_file(shard, output)) {
                return Err(usage(format!(
                    "{output:?} is one of the shards, and would be overwritten"
                )));
            }
        }
        let files =
            self.shards.iter().map(|path| ShardFile::read(path)).collect::<Result<Vec<_>>>()?;
        files.iter().try_for_each(|file| check_same_run(&files[0], file))?;
        check_complete(&files)?;
        Ok(Shards { files, outputs: &self.outputs })
    }
}

fn check_same_run(first: &ShardFile, other: &ShardFile) -> Result<()> {
    let (ours, theirs) = (settings(&first.heading), settings(&other.heading));
    let differing = ours
        .iter()
        .chain(&theirs)
        .find(|setting| !ours.contains(setting) || !theirs.contains(setting));
    let Some((name, _)) = differing else { return Ok(()) };
    let shown = |settings: &[(&str, Value)]| match settings.iter().find(|(other, _)| other == name)
    {
        None | Some((_, Value::Null)) => "not given".to_owned(),
        Some((_, value)) => excerpt(&value.to_string()),
    };
    bail!(
        "the shards are not of the same run: {} is {} in {:?}, but {} in {:?}",
        excerpt(name),
        shown(&ours),
        first.path,
        shown(&theirs),
        other.path
    )
}

/// All that the shards of a run have in common, with the likelier causes of a mismatch first.
fn settings(heading: &Heading) -> Vec<(&str, Value)> {
    let mut settings = vec![
        ("the study", heading.study.as_str().into()),
        ("the release", heading.release.as_str().into()),
        ("the number of shards", heading.shard.count.into()),
        ("seed", heading.seed.into()),
    ];
    let options = heading.options.as_object().into_iter().flatten();
    settings.extend(options.map(|(name, value)| (name.as_str(), value.clone())));
    settings.push(("the number of points", heading.points.into()));
    settings
}

fn check_complete(files: &[ShardFile]) -> Result<()> {
    let mut seen = BTreeMap::new();
    for ShardFile { path, heading, .. } in files {
        if let Some(earlier) = seen.insert(heading.shard.number, path) {
            bail!("shard {} is given twice: {earlier:?} and {path:?}", heading.shard);
        }
    }
    let count = files[0].heading.shard.count;
    let missing: Vec<String> = (1..=count)
        .filter(|number| !seen.contains_key(number))
        .map(|number| format!("{number}/{count}"))
        .collect();
    match &missing[..] {
        [] => Ok(()),
        [one] => bail!("shard {one} is missing"),
        all => bail!("{} shards are missing: {}", all.len(), excerpt(&all.join(", "))),
    }
}

/// Every shard of one run.
pub struct Shards<'a> {
    files: Vec<ShardFile>,
    outputs: &'a Outputs,
}

impl Shards<'_> {
    /// The [`Study::NAME`] of the run.
    pub fn study(&self) -> &str {
        &self.files[0].heading.study
    }

    /// Writes what the run would have written had it not been split.
    pub fn report<S: Study>(&self, stdout: &mut dyn Write) -> Result<()> {
        let first = &self.files[0];
        let blame = |file: &ShardFile| format!("cannot merge {:?}", file.path);
        let study: S =
            from_json(&first.heading.options.to_string()).with_context(|| blame(first))?;
        let mut totals: Vec<Measured<S>> = Vec::new();
        for file in &self.files {
            add_shard(&mut totals, file).with_context(|| blame(file))?;
        }

        let mut report = self.outputs.open(&study, None)?;
        match totals.into_iter().try_for_each(|measured| report.add(measured)) {
            Err(error) if is_closed_pipe(error.as_ref()) => Ok(()),
            outcome => outcome.and_then(|()| report.finish(stdout)),
        }
    }
}

fn add_shard<S: Study>(totals: &mut Vec<Measured<S>>, file: &ShardFile) -> Result<()> {
    for (index, json) in file.points.iter().enumerate() {
        let measured: Measured<S> = from_json(json)?;
        match totals.get_mut(index) {
            None => totals.push(measured),
            Some(total) => {
                ensure!(
                    total.point == measured.point,
                    "its point {} is not that of the first shard",
                    index + 1
                );
                total.tally.add(measured.tally);
            }
        }
    }
    Ok(())
}
