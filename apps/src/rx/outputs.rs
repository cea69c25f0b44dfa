//! Where received frames go.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use airloom_blocks::io::{
    AnnotationLog, CsiLog, FrameLog, FrameSink, JsonLog, PcapLog, Recording, TextLog,
};
use airloom_blocks::report::HtmlReport;
use airloom_flowgraphs::{Graph, Receiver, check_outputs};
use airloom_formats::output::is_stdout;
use anyhow::Result;
use futuresdr::runtime::BlockId;

use super::progress::Progress;
use crate::options::usage;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Write the frames for Wireshark, with radiotap headers
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// Write a JSON object on a line for each frame, with its measurements
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the channel of each frame and subcarrier as CSV
    #[arg(long, value_name = "FILE")]
    csi: Option<PathBuf>,
    /// Write SigMF metadata that marks each frame, for inspectrum or IQEngine
    #[arg(long, value_name = "FILE")]
    pub annotate: Option<PathBuf>,
    /// Write an HTML page with a spectrogram, the frames, the stations and plots
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Keep the frames that fail their FCS as well
    #[arg(long)]
    pub bad_fcs: bool,
    /// Do not repair failed frames by searching for a likely one that passes the FCS
    #[arg(long)]
    pub no_repair: bool,
    /// Do not recover frames by combining their retries
    #[arg(long)]
    pub no_combine: bool,
    /// Do not recover frames that collided by subtracting the stronger one
    #[arg(long)]
    pub no_cancel: bool,
    /// Do not look for the upper layers of GRaTIS frames, as a legacy station would not
    #[arg(long)]
    pub no_gratis: bool,
    /// Print no line for each frame
    #[arg(long, short)]
    quiet: bool,
}

impl Outputs {
    pub fn paths(&self) -> Vec<PathBuf> {
        let paths = [&self.pcap, &self.json, &self.csi, &self.annotate, &self.report];
        paths.into_iter().flatten().cloned().collect()
    }

    /// What can be refused before the input is opened, which may take a while.
    pub fn check(&self) -> Result<()> {
        if self.pcap.as_deref() == Some(Path::new("-")) && std::io::stdout().is_terminal() {
            return Err(usage("a pcap would garble the terminal; pipe it on, or name a file"));
        }
        if self.paths().iter().filter(|path| *path == Path::new("-")).count() > 1 {
            return Err(usage("two outputs go to standard output"));
        }
        Ok(())
    }

    /// Creates the files and their blocks. It gives the one that needs the samples too, if any.
    pub(super) fn add_to(
        &self,
        graph: &mut Graph,
        receiver: &Receiver,
        input: &Path,
        recording: Option<&Recording>,
        progress: &Progress,
    ) -> Result<Option<BlockId>> {
        let mut paths = self.paths();
        let prints =
            !self.quiet && !paths.iter().any(|path| path == Path::new("-") || is_stdout(path));
        paths.extend(prints.then(|| "-".into()));
        let files = recording.iter().flat_map(|recording| recording.file().files.clone());
        check_outputs(
            &files.chain(recording.map(|_| input.to_owned())).collect::<Vec<_>>(),
            &paths,
        )?;

        let mut sinks = Sinks { graph, receiver };
        if let Some((path, recording)) = self.annotate.as_ref().zip(recording) {
            sinks.add("--annotate", Some(AnnotationLog::create(path, recording)?))?;
        }
        sinks.add("--pcap", self.pcap.as_ref().map(PcapLog::create).transpose()?)?;
        sinks.add("--json", self.json.as_ref().map(JsonLog::create).transpose()?)?;
        sinks.add("--csi", self.csi.as_ref().map(CsiLog::create).transpose()?)?;
        let lines = prints.then(|| TextLog::create("-")).transpose()?;
        sinks
            .add("printing", lines.map(|lines| progress.above(lines, !self.paths().is_empty())))?;

        let Some(path) = &self.report else { return Ok(None) };
        let title =
            input.file_name().filter(|name| *name != "-").map(|name| name.to_string_lossy());
        let report = HtmlReport::create(path, &title.unwrap_or("standard input".into()))?;
        let report = graph.add("--report", report);
        receiver.send_frames(graph, report)?;
        receiver.send_drops(graph, report)?;
        Ok(Some(report))
    }
}

struct Sinks<'a> {
    graph: &'a mut Graph,
    receiver: &'a Receiver,
}

impl Sinks<'_> {
    fn add(&mut self, name: &str, log: Option<impl FrameLog>) -> Result<()> {
        let Some(log) = log else { return Ok(()) };
        let sink = self.graph.add(name, FrameSink::new(log));
        self.receiver.send_frames(self.graph, sink)
    }
}
