//! The settings that FutureSDR takes from the environment and from the user's configuration file.

use std::env;
use std::ffi::OsStr;

use anyhow::{Result, bail};
use config::{Config, Environment, File, Source};
use tracing::level_filters::LevelFilter;

/// A setting that FutureSDR parses, and panics on if it cannot.
struct Setting {
    key: &'static str,
    is_valid: fn(&str) -> bool,
    legal: &'static str,
    fallback: &'static str,
}

const fn count(key: &'static str, fallback: &'static str) -> Setting {
    let is_valid = |text: &str| text.parse::<usize>().is_ok();
    Setting { key, is_valid, legal: "a whole number", fallback }
}

/// Those of FutureSDR 0.0.40's `runtime/config.rs`.
const SETTINGS: [Setting; 7] = [
    count("queue_size", "8192"),
    count("buffer_size", "32768"),
    count("slab_reserved", "0"),
    Setting {
        key: "stack_size",
        // A smaller stack may overflow, and with a larger one threads may fail to start.
        is_valid: |text| text.parse().is_ok_and(|bytes: u32| (1 << 18..=1 << 30).contains(&bytes)),
        legal: "from 262144 to 1073741824 bytes",
        fallback: "16777216",
    },
    Setting {
        key: "log_level",
        is_valid: |text| text.parse::<LevelFilter>().is_ok(),
        legal: "off, error, warn, info, debug or trace",
        fallback: "info",
    },
    Setting {
        key: "ctrlport_enable",
        is_valid: |text| text.parse::<bool>().is_ok(),
        legal: "true or false",
        fallback: "false",
    },
    Setting { key: "frontend_path", is_valid: |_| true, legal: "a path", fallback: "." },
];

/// Overrides each value on which FutureSDR would panic, with a warning.
///
/// # Errors
/// For such a value if it cannot be overridden: see [`set_variable`].
pub(super) fn override_invalid_settings() -> Result<()> {
    let file = dirs::config_dir().map(|folder| folder.join("futuresdr").join("config.toml"));
    let sources = Config::builder()
        .add_source(Vec::from_iter(file.as_deref().map(|file| File::from(file).required(false))))
        .add_source(Environment::with_prefix("futuresdr"));
    // FutureSDR itself warns of sources that cannot be read, and then uses none of them.
    let values = sources.build().and_then(|config| config.collect()).unwrap_or_default();
    for Setting { key, is_valid, legal, fallback } in SETTINGS {
        let Some(value) = values.get(key) else { continue };
        if value.clone().into_string().is_ok_and(|text| is_valid(&text)) {
            continue;
        }
        // FutureSDR takes the variable in any case, and it overrides the file.
        let variable = format!("FUTURESDR_{}", key.to_ascii_uppercase());
        let names = env::vars_os().map(|(name, _)| name);
        let given: Vec<_> = names.filter(|name| name.eq_ignore_ascii_case(&variable)).collect();
        let place = match &file {
            Some(file) if given.is_empty() => format!("{key} in {}", file.display()),
            _ => variable.clone(),
        };
        let problem = format!("{place} is {:.60?}, but must be {legal}", value.to_string());
        if !given.into_iter().chain([variable.into()]).all(|name| set_variable(name, fallback)) {
            bail!(problem);
        }
        tracing::warn!("{problem}; ignoring it");
    }
    Ok(())
}

/// Sets an environment variable if that is known to be safe, and says whether it did. It is safe on
/// Windows, and on Linux while the process has one thread.
#[allow(unsafe_code)]
pub(super) fn set_variable(name: impl AsRef<OsStr>, value: &str) -> bool {
    let is_alone = || std::fs::read_dir("/proc/self/task").is_ok_and(|tasks| tasks.count() == 1);
    let is_safe = cfg!(windows) || is_alone();
    if is_safe {
        // SAFETY: Windows locks its environment. Elsewhere no other thread exists that could read it.
        unsafe { env::set_var(name, value) };
    }
    is_safe
}
