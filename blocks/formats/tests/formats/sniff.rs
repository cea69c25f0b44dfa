use airloom_formats::ErrorKind;
use airloom_formats::iq::SampleFormat::{self, *};
use airloom_formats::iq::sniff;
use num_complex::Complex32;

use crate::recordings::{assert_holds, drain, open, stored};
use crate::support::{Folder, assert_says, data};

fn random(seed: u64) -> impl FnMut() -> u32 {
    let mut state = seed;
    move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 32) as u32
    }
}

/// Gaussian noise with this deviation in each of I and Q.
pub fn noise(len: usize, deviation: f32, seed: u64) -> Vec<Complex32> {
    let mut next = random(seed);
    let mut uniform = move || (next() as f32 + 1.0) / 2f32.powi(32);
    let mut sample = || {
        let radius = deviation * (-2.0 * uniform().ln()).sqrt();
        Complex32::from_polar(radius, std::f32::consts::TAU * uniform())
    };
    (0..len).map(|_| sample()).collect()
}

/// Bursts of unit deviation that start with a repeated pattern, over a noise floor.
fn bursts(floor: f32) -> Vec<Complex32> {
    let burst = [vec![Complex32::ZERO; 333], noise(16, 1.0, 3).repeat(10), noise(700, 1.0, 4)];
    let clean = burst.concat().repeat(3);
    clean.iter().zip(noise(clean.len(), floor, 5)).map(|(a, b)| a + b).collect()
}

/// Deviations from one step of an integer format up to clipping.
fn levels() -> Vec<(SampleFormat, f32)> {
    let floats = [Cf32, Cf64, Cf32Be].map(|format| (format, &[1e-4, 0.01, 1.0, 200.0, 3e4][..]));
    let wide = [Cs16, Cs16Be, Cs32].map(|format| (format, &[1e-4, 2e-3, 0.02, 0.1, 0.3][..]));
    let narrow = [Cs8, Cu8].map(|format| (format, &[0.01, 0.05, 0.2, 0.3][..]));
    let all = floats.into_iter().chain(wide).chain(narrow);
    all.flat_map(|(format, levels)| levels.iter().map(move |&level| (format, level))).collect()
}

fn guess(format: SampleFormat, samples: impl Iterator<Item = Complex32>) -> Option<SampleFormat> {
    sniff(&stored("raw", format, &samples.collect::<Vec<_>>()))
}

#[test]
fn noise_and_bursts_are_recognised_at_any_level() {
    for (kind, signal) in [noise(1024, 1.0, 1), bursts(0.0), bursts(0.03)].iter().enumerate() {
        for (format, level) in levels() {
            let found = guess(format, signal.iter().map(|x| x * level));
            assert_eq!(found, Some(format), "signal {kind} at {level}");
        }
    }
}

#[test]
fn a_dc_offset_does_not_mislead() {
    for (format, level) in
        levels().into_iter().filter(|&(format, level)| format.is_float() || level <= 0.1)
    {
        for offset in
            [Complex32::new(4.0, 0.0), Complex32::new(-3.0, 3.0), Complex32::new(-1.0, -4.0)]
        {
            let found = guess(format, bursts(0.1).iter().map(|x| (x + offset) * level));
            assert_eq!(found, Some(format), "{offset} at {level}");
        }
    }
}

#[test]
fn coarse_values_in_a_wide_format_are_recognised() {
    let rounded = |x: Complex32| Complex32::new(x.re.round(), x.im.round());
    for steps in [2.0, 30.0, 500.0] {
        for (format, step) in
            [(Cs16, 1.0 / 32768.0), (Cs16, 1.0 / 2048.0), (Cf32, 1.0), (Cf64, 1.0)]
        {
            let found = guess(format, bursts(0.1).iter().map(|x| rounded(x * steps) * step));
            assert_eq!(found, Some(format), "{steps} steps of {step}");
        }
    }
    assert_eq!(guess(Cs16, bursts(0.1).iter().map(|x| rounded(x * 20.0) / 128.0)), Some(Cs16));
}

#[test]
fn stray_nans_do_not_mislead() {
    let mut samples = bursts(0.03);
    samples[..100].fill(Complex32::new(f32::NAN, f32::NAN));
    samples.iter_mut().step_by(50).for_each(|x| *x = Complex32::new(f32::NAN, f32::INFINITY));
    for format in [Cf32, Cf64] {
        assert_eq!(guess(format, samples.iter().copied()), Some(format));
    }
}

#[test]
fn a_guess_is_stated_even_after_a_long_silence() {
    let samples = [vec![Complex32::ZERO; 700_001], bursts(0.0)].concat();
    let folder = Folder::new();
    let info = assert_holds(folder.file("a.DAT", stored("raw", Cf32, &samples)), &samples);
    assert!(info.format_guessed);
    assert_says(&info.notes[0], "cf32, judging by the samples");
}

#[test]
fn with_no_clear_answer_the_user_is_asked() {
    let mut next = random(9);
    let file: Vec<u8> = (0..200_000).map(|_| (next() >> 24) as u8).collect();
    let error = open(Folder::new().file("a.bin", file)).unwrap_err();
    assert!(matches!(error.kind(), ErrorKind::UnknownFormat));
    assert_says(error, "--format");
    assert_eq!(sniff(&[0; 4096]), None);
    assert_eq!(sniff("0.125, -0.5, 3".repeat(99).as_bytes()), None);
}

#[test]
#[ignore = "needs AIRLOOM_TEST_DATA"]
fn real_recordings_are_recognised_in_every_format() {
    let folders = ["recordings", "reference/ht"].map(|name| data(name).read_dir().unwrap());
    let paths = folders.into_iter().flatten().map(|entry| entry.unwrap().path());
    let paths: Vec<_> = paths.filter(|path| path.extension().unwrap() != "jsonl").collect();
    assert!(paths.len() >= 30);
    let mut unclear = Vec::new();
    for path in paths {
        let mut reader = open(&path).unwrap();
        let file = std::fs::read(&path).unwrap();
        for start in (0..file.len() - 2048).step_by(1024) {
            let found = sniff(&file[start..start + 2048]);
            assert!(found.is_none_or(|found| found == reader.info().format), "{path:?} at {start}");
        }
        assert_eq!(sniff(&file), Some(reader.info().format), "{path:?}");
        let samples = drain(&mut reader, 4096);
        let peak = samples.iter().map(|x| x.norm()).fold(0.0, f32::max);
        for (format, level) in levels() {
            let found =
                guess(format, samples.iter().take(20_000).map(|x| x * (4.0 * level / peak)));
            assert!(found.is_none_or(|found| found == format), "{path:?}: {format} at {level}");
            unclear.extend(found.is_none().then(|| format!("{path:?}: {format} at {level}")));
        }
    }
    // Of over a thousand, a few are too coarse or too far off centre to tell.
    assert!(unclear.len() <= 10, "{unclear:#?}");
}
