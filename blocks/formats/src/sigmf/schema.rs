//! The table of SigMF's core fields, used to keep what is copied from an input valid.

use serde_json::Value;

use super::json::{self, Object};
use super::time;
use crate::iq::FREQUENCIES_HZ;

/// The version of the specification that written metadata follows.
pub(super) const VERSION: &str = "1.2.5";

/// The largest index or count.
pub(super) const MAX_COUNT: u64 = i64::MAX as u64;

/// Gives each core field the type that the schema asks for, and drops those that have no such form.
pub(super) fn conform(object: &mut Object) {
    object.retain(|key, value| {
        let Some(name) = key.strip_prefix("core:") else { return true };
        conformed(name, value.take()).map(|valid| *value = valid).is_some()
    });
}

fn conformed(name: &str, value: Value) -> Option<Value> {
    let is_valid = match name {
        "sample_start" | "sample_count" | "global_index" | "header_bytes" | "offset"
        | "num_channels" => return json::count(&value).map(Value::from),
        "frequency" | "freq_lower_edge" | "freq_upper_edge" => {
            return json::number(&value).filter(|hz| FREQUENCIES_HZ.contains(hz)).map(Value::from);
        }
        "datetime" => return time::format(time::parse(value.as_str()?)?).map(Value::from),
        "author" | "collection" | "comment" | "data_doi" | "description" | "generator" | "hw"
        | "label" | "license" | "meta_doi" | "recorder" | "uuid" => {
            if value.is_number() || value.is_boolean() {
                return Some(value.to_string().into());
            }
            value.is_string()
        }
        "sha512" => value.as_str().is_some_and(is_sha512),
        "geolocation" => is_point(&value),
        "extensions" => value.as_array().is_some_and(|list| list.iter().all(is_extension)),
        _ => true,
    };
    is_valid.then_some(value)
}

fn is_sha512(text: &str) -> bool {
    text.len() == 128 && text.bytes().all(|c| c.is_ascii_hexdigit())
}

fn is_point(value: &Value) -> bool {
    let count_numbers = |list: &Value| {
        list.as_array().filter(|list| list.iter().all(Value::is_number)).map(Vec::len)
    };
    value["type"] == "Point"
        && matches!(count_numbers(&value["coordinates"]), Some(2 | 3))
        && value.get("bbox").is_none_or(|bbox| count_numbers(bbox) >= Some(4))
}

fn is_extension(value: &Value) -> bool {
    value.as_object().is_some_and(|fields| fields.len() == 3)
        && value["name"].is_string()
        && value["version"].is_string()
        && value["optional"].is_boolean()
}
