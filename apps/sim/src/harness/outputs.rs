//! Where the results go: the CSV point by point, and the plot and the table at the end.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use airloom_formats::output::{
    Contents, Output, check_writable, is_closed_pipe, is_stdout, same_file,
};
use anyhow::{Context, Result};

use super::shard_file::{self, Heading};
use super::{Measured, Study};
use crate::usage;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Write a row for each point as soon as it is finished. With -, the table goes to standard error
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Draw the result as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
}

impl Outputs {
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.csv.iter().chain(&self.plot).map(PathBuf::as_path)
    }

    /// Checks all paths before it touches any. With a `heading`, the CSV is a shard file.
    pub fn open<'a, S: Study>(
        &'a self,
        study: &'a S,
        heading: Option<Heading>,
    ) -> Result<Report<'a, S>> {
        let [csv, plot, own] = [
            ("csv", self.csv.as_deref()),
            ("plot", self.plot.as_deref()),
            ("output", study.output()),
        ];
        for pair in [[csv, plot], [csv, own], [plot, own]] {
            if let [(first, Some(a)), (second, Some(b))] = pair
                && (same_file(a, b) || takes_stdout(a) && takes_stdout(b))
            {
                return Err(usage(format!("--{first} and --{second} both write to {a:?}")));
            }
        }
        if let Some(plot) = &self.plot {
            let kind = plot.extension().unwrap_or_default().to_ascii_lowercase();
            if ["png", "pdf", "jpg", "jpeg", "eps"].iter().any(|&other| kind == other) {
                return Err(usage(format!(
                    "--plot writes SVG: name it {:?}",
                    plot.with_extension("svg")
                )));
            }
        }
        for path in self.paths().chain(study.output()).filter(|path| !takes_stdout(path)) {
            check_writable(path).with_context(|| format!("cannot write {path:?}"))?;
        }

        let mut header = S::COLUMNS.to_vec();
        header.extend(heading.iter().flat_map(|_| shard_file::COLUMNS));
        self.plot.iter().for_each(|path| Contents::Svg.check_name(path));
        let csv =
            self.csv.as_ref().map(|path| Output::create_for(path, Contents::Csv)).transpose()?;
        let mut report = Report { outputs: self, study, heading, csv, results: Vec::new() };
        // A reader that has already left is noticed again at the first point.
        ignore_closed_pipe(report.write_rows(&[header]))?;
        Ok(report)
    }
}

fn takes_stdout(path: &Path) -> bool {
    path == Path::new("-") || is_stdout(path)
}

fn ignore_closed_pipe(outcome: Result<()>) -> Result<()> {
    outcome.or_else(|error| if is_closed_pipe(error.as_ref()) { Ok(()) } else { Err(error) })
}

/// The outputs of a study under way.
pub struct Report<'a, S: Study> {
    outputs: &'a Outputs,
    study: &'a S,
    heading: Option<Heading>,
    csv: Option<Output>,
    results: Vec<Measured<S>>,
}

impl<S: Study> Report<'_, S> {
    /// The points so far.
    pub fn len(&self) -> usize {
        self.results.len()
    }

    /// Takes the next point. A closed pipe is an error only if no plot is left to work for.
    pub fn add(&mut self, measured: Measured<S>) -> Result<()> {
        let mut rows = if measured.is_empty() { Vec::new() } else { self.study.rows(&measured) };
        if let Some(heading) = &self.heading {
            shard_file::extend(&mut rows, self.results.is_empty().then_some(heading), &measured)?;
        }
        self.results.push(measured);
        let written = self.write_rows(&rows);
        if self.outputs.plot.is_some() { ignore_closed_pipe(written) } else { written }
    }

    /// One write for all of `rows`, so that even a killed run leaves only whole points.
    fn write_rows(&mut self, rows: &[Vec<impl AsRef<[u8]>>]) -> Result<()> {
        let Some(output) = &mut self.csv else { return Ok(()) };
        let mut writer = csv::Writer::from_writer(Vec::new());
        rows.iter().try_for_each(|row| writer.write_record(row))?;
        send(output, &writer.into_inner()?)
    }

    /// Writes the table and the plot. The failure of one does not lose the other.
    pub fn finish(mut self, stdout: &mut dyn Write) -> Result<()> {
        self.results.retain(|measured| !measured.is_empty());
        if self.results.is_empty() {
            return Ok(());
        }
        let (plotted, printed) = (self.plot(), self.print(stdout));
        ignore_closed_pipe(plotted).and(ignore_closed_pipe(printed))
    }

    fn plot(&self) -> Result<()> {
        let Some(path) = &self.outputs.plot else { return Ok(()) };
        let svg = self.study.figure(&self.results).to_svg()?;
        send(&mut Output::create(path)?, svg.as_bytes())
    }

    fn print(&self, stdout: &mut dyn Write) -> Result<()> {
        let mut text = self.study.summary(&self.results);
        if let Some(Heading { shard, .. }) = &self.heading {
            text += &format!(
                "\nThis is only shard {shard}. Join all of them with `airloom sim merge`.\n"
            );
        }
        if self.outputs.paths().chain(self.study.output()).any(takes_stdout) {
            send(&mut io::stderr(), text.as_bytes())
        } else {
            send(stdout, text.as_bytes()).context("cannot write the table")
        }
    }
}

fn send(output: &mut dyn Write, bytes: &[u8]) -> Result<()> {
    output.write_all(bytes)?;
    Ok(output.flush()?)
}
