//! The page. `maud` escapes every value that is put into it.

use airloom_formats::number::Hertz;
use airloom_formats::text::printable;
use airloom_link::mac::Address;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::findings::{Findings, sender};
use super::{plots, timeline};
use crate::messages::Frame;

const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'";

pub(super) fn render(title: &str, findings: &Findings) -> Markup {
    let title = printable(title);
    let (whole, detail) = findings.spectrogram.pictures();
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta http-equiv="Content-Security-Policy" content=(POLICY);
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " - airloom" }
                style { (PreEscaped(include_str!("page.css"))) }
            }
            body {
                h1 { (title) }
                (summary(findings))
                h2 { "Spectrogram" }
                (timeline::figure(&whole, findings, findings.is_complete()))
                @if let Some(detail) = detail {
                    h3 { "The first activity, in detail" }
                    (timeline::figure(detail, findings, true))
                }
                @if findings.frames.1 > 0 {
                    (stations(findings))
                    (frames(findings))
                    (examples(findings))
                }
            }
        }
    }
}

fn summary(findings: &Findings) -> Markup {
    let tuning = findings.info.tuning;
    html! {
        p.quiet {
            (format!("{:.6} s at {}S/s", findings.position as f64 / tuning.sample_rate_hz(), Hertz(tuning.sample_rate_hz())))
            @if let Some(hz) = findings.info.frequency_hz { ", centred on " (Hertz(hz)) "Hz" }
            ", with a " (tuning.bandwidth()) " channel"
            @if tuning.offset_hz() != 0.0 { " " (Hertz(tuning.offset_hz())) "Hz off centre" }
        }
        ul #summary { @for line in findings.counts.to_string().lines() { li { (line) } } }
    }
}

fn stations(findings: &Findings) -> Markup {
    let mut stations: Vec<_> = findings.stations.iter().collect();
    stations.sort_by_key(|(_, station)| std::cmp::Reverse(station.frames));
    let rows = html! {
        @for (address, station) in stations {
            tr {
                td.address { (address) }
                td.text { bdi { (station.ssid.as_deref().unwrap_or_default()) } }
                td { (station.frames) } td { (station.bytes) } td { (station.retries) }
                td { (format!("{:.1}", station.snr_db / station.frames as f64)) }
                td { (format!("{:.1}", station.cfo_hz / station.frames as f64 / 1e3)) }
                td.text { (station.rates.join(", ")) }
            }
        }
    };
    let headings = [
        "<Sender",
        "<SSID",
        "Frames",
        "Bytes",
        "Retries",
        "Mean SNR (dB)",
        "Mean offset (kHz)",
        "<Rates",
    ];
    html! {
        h2 { "Stations" }
        @if findings.frames_of_others > 0 {
            p.quiet { "These are the first to be heard. Others sent " (findings.frames_of_others) " more frames." }
        }
        (table("stations", &headings, rows))
    }
}

fn frames(findings: &Findings) -> Markup {
    let (kept, total) = &findings.frames;
    let headings = [
        "No.",
        "Time (ms)",
        "<Type",
        "Rate",
        "Bytes",
        "SNR (dB)",
        "Level (dBFS)",
        "Offset (kHz)",
        "<From",
        "<To",
        "<SSID",
        "<Notes",
    ];
    html! {
        h2 { "Frames" }
        @if *total > kept.len() as u64 {
            p.quiet { "These are the first " (kept.len()) " of " (total) ". The JSON and the pcap hold them all." }
        }
        (table("frames", &headings, html! { @for (number, frame) in (1..).zip(kept) { (frame_row(number, frame)) } }))
    }
}

fn frame_row(number: usize, frame: &Frame) -> Markup {
    let (reception, mpdu) = (&frame.reception, frame.mpdu());
    let show =
        |address: Option<Address>| address.map(|address| address.to_string()).unwrap_or_default();
    html! {
        tr id={ "frame-" (number) } {
            td { (number) }
            td { (format!("{:.3}", reception.time_s() * 1e3)) }
            td.text { (frame.kind_name()) }
            td { (frame.rate_name()) }
            td { (frame.data.len()) }
            @for value in [frame.snr_db(), reception.level_dbfs(), reception.cfo_hz() / 1e3] {
                td { (format!("{value:.1}")) }
            }
            td.address { (show(mpdu.and_then(|mpdu| mpdu.transmitter()))) }
            td.address { (show(mpdu.and_then(|mpdu| mpdu.receiver()))) }
            td.text { @if let Some(ssid) = mpdu.and_then(|mpdu| mpdu.ssid()) { bdi { (ssid) } } }
            td.text { (frame.remarks().join(", ")) }
        }
    }
}

/// A heading that starts with `<` is set to the left.
fn table(id: &str, headings: &[&str], rows: Markup) -> Markup {
    html! {
        div.scroll {
            table id=(id) {
                thead { tr { @for heading in headings {
                    th.text[heading.starts_with('<')] { (heading.trim_start_matches('<')) }
                } } }
                tbody { (rows) }
            }
        }
    }
}

fn examples(findings: &Findings) -> Markup {
    html! {
        h2 { "Constellations and channels" }
        p.quiet { "The first frame of each sender at each rate, for up to 24 of them." }
        div.gallery {
            @for frame in &findings.examples {
                @if let Some(estimate) = frame.reception.estimate() {
                    figure {
                        figcaption {
                            b { (frame.kind_name()) " at " (frame.rate_with_unit()) }
                            @if let Some(address) = sender(frame) { " from " (address) }
                            @if !frame.fcs_ok { " (bad FCS)" }
                            (format!(", {:.3} ms, EVM {:.1} dB", frame.reception.time_s() * 1e3, estimate.evm_db))
                        }
                        (plots::constellation(estimate))
                        (plots::channel(estimate))
                    }
                }
            }
        }
    }
}
