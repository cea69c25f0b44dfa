//! The `global` and `captures` parts of the metadata that is written.

use std::path::Path;

use serde_json::{Value, json};

use super::json::Object;
use super::metadata::Capture;
use super::{DATA_EXTENSION, META_EXTENSION, schema, time};
use crate::error::ErrorKind;
use crate::iq::name::extension;
use crate::iq::{Info, SampleFormat, WriteOptions};
use crate::output::same_file;
use crate::text::printable;

/// The whole metadata of a new recording.
pub(crate) fn new_metadata(
    format: SampleFormat,
    options: &WriteOptions,
) -> Result<String, ErrorKind> {
    let mut global = Object::new();
    set_format(&mut global, format, options.sample_rate_hz)?;
    set(&mut global, "core:num_channels", options.channels.filter(|&channels| channels > 1));
    set(&mut global, "core:recorder", Some("airloom"));
    let mut capture = Object::new();
    set(&mut capture, "core:sample_start", Some(0));
    set(&mut capture, "core:frequency", options.frequency_hz);
    Ok(format!("{:#}\n", json!({ "global": global, "captures": [capture], "annotations": [] })))
}

/// The global fields for an open recording, when its metadata is written to `meta_path`.
pub(super) fn global(
    info: &Info,
    sample_rate_hz: f64,
    meta_path: &Path,
    notes: &mut Vec<String>,
) -> Result<Object, ErrorKind> {
    let origin = &info.origin;
    let mut global = origin.metadata.as_ref().map(|own| own.global.clone()).unwrap_or_default();
    schema::conform(&mut global);
    set_format(&mut global, info.format, Some(sample_rate_hz))?;
    global.retain(|key, value| match key.as_str() {
        // In an archive, the checksum is that of a member and not of the file named here.
        "core:sha512" => origin.header_bytes == 0,
        "core:num_channels" => *value == 1,
        _ => true,
    });
    let data_path = info.data_path.as_deref().filter(|_| origin.is_file);
    if data_path.is_none() {
        notes.push("the samples are not in a named file, so the annotations refer to none".into());
    }
    set(&mut global, "core:metadata_only", data_path.is_none().then_some(true));
    set(&mut global, "core:dataset", data_path.and_then(|path| dataset(path, meta_path, notes)));
    set(&mut global, "core:trailing_bytes", Some(origin.trailing_bytes).filter(|&len| len > 0));
    Ok(global)
}

/// The value of `core:dataset`, which is a bare name, or `None` if the base names say it all.
fn dataset(data_path: &Path, meta_path: &Path, notes: &mut Vec<String>) -> Option<String> {
    let name = data_path.file_name()?;
    if !same_file(meta_path.with_file_name(name), data_path) {
        let (meta, data) = (meta_path.display(), data_path.display());
        notes.push(printable(&format!("viewers need {meta} in the same folder as {data}")));
    }
    let is_implied = extension(meta_path) == META_EXTENSION
        && meta_path.with_extension(DATA_EXTENSION).file_name() == Some(name);
    (!is_implied).then(|| name.to_string_lossy().into_owned())
}

/// The captures of an open recording. There is always one at its first sample.
pub(super) fn captures(info: &Info, frequency_hz: Option<f64>) -> Vec<Capture> {
    let own = info.origin.metadata.as_deref();
    let mut captures = own.map(|own| own.captures.clone()).unwrap_or_default();
    if captures.first().is_none_or(|first| first.sample > 0) {
        captures.insert(0, Capture::default());
    }
    captures[0].header_bytes = captures[0].header_bytes.saturating_add(info.origin.header_bytes);
    if let Some(start) = info.start_time.and_then(time::format) {
        set(&mut captures[0].fields, "core:datetime", Some(start));
    }
    let offset = own.map_or(0, |own| own.offset);
    let own_hz = own.and_then(|own| own.frequency_hz(&mut Vec::new()));
    // A recording that retunes keeps its frequencies, unless the caller overrides them.
    let overriding_hz = frequency_hz.filter(|&hz| Some(hz) != own_hz);
    let mut current_hz = own_hz;
    for Capture { sample, header_bytes, fields } in &mut captures {
        schema::conform(fields);
        current_hz = fields.get("core:frequency").and_then(Value::as_f64).or(current_hz);
        set(
            fields,
            "core:sample_start",
            Some(sample.saturating_add(offset).min(schema::MAX_COUNT)),
        );
        set(fields, "core:frequency", overriding_hz.or(current_hz));
        set(fields, "core:header_bytes", Some(*header_bytes).filter(|&len| len > 0));
    }
    captures
}

fn set_format(
    global: &mut Object,
    format: SampleFormat,
    sample_rate_hz: Option<f64>,
) -> Result<(), ErrorKind> {
    let unsupported =
        || ErrorKind::Unsupported(format!("SigMF cannot describe {format}; use cs32"));
    set(global, "core:datatype", Some(format.sigmf_name().ok_or_else(unsupported)?));
    set(global, "core:sample_rate", sample_rate_hz);
    set(global, "core:version", Some(schema::VERSION));
    Ok(())
}

/// Sets a field, or removes it for `None`.
pub(super) fn set(object: &mut Object, key: &str, value: Option<impl Into<Value>>) {
    match value {
        Some(value) => object.insert(key.to_owned(), value.into()),
        None => object.shift_remove(key),
    };
}
