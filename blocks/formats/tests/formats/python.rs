//! Files exchanged with NumPy, Python's own `wave` and `tarfile`, and the SigMF schema.

use airloom_formats::iq::SampleFormat::*;
use serde_json::json;

use crate::annotations::annotate;
use crate::recordings::{assert_holds, ramp, write};
use crate::sigmf::{non_conforming, plain};
use crate::support::{Folder, data, python};

const PRELUDE: &str = "
import os, tarfile, wave, numpy as np
os.chdir(sys.argv[1])
x = np.fromfile('a.cf32', '<c8')
pairs = x.view('<f4').reshape(-1, 2)
";

fn folder_with_samples() -> Folder {
    let folder = Folder::new();
    write(&folder.path("a.cf32"), Cf32, &ramp(301)).unwrap();
    folder
}

#[test]
#[ignore = "needs Python with NumPy"]
fn python_writes_and_we_read() {
    let folder = folder_with_samples();
    folder.file("a.sigmf-meta", plain().to_string());
    let script = "
arrays = [x, x.astype('>c16'), x[:, None], pairs, pairs.astype('f8'), pairs.T, (pairs * 128).astype('i1')]
for n, array in enumerate(arrays):
    with open(f'{n}.npy', 'wb') as file:
        np.lib.format.write_array(file, array, version=(1 + n % 3, 0))
    print(f'{n}.npy')
for width, values in [(1, (pairs * 128 + 128).astype('u1')), (2, (pairs * 32768).astype('<i2'))]:
    with wave.open(f'{width}.wav', 'wb') as file:
        file.setparams((2, width, 20000000, 0, 'NONE', ''))
        file.writeframes(values.tobytes())
    print(f'{width}.wav')
values.tofile('a.sigmf-data')
with tarfile.open('a.sigmf', 'w', format=tarfile.PAX_FORMAT) as file:
    for name in ['a.sigmf-data', 'a.sigmf-meta']:
        file.add(name, 'é' * 80 + '/' + name)
print('a.sigmf')
";
    let names = python(&format!("{PRELUDE}{script}"), &[folder.path("")]);
    assert_eq!(names.lines().count(), 10);
    for name in names.lines() {
        assert_holds(folder.path(name), &ramp(301));
    }
}

#[test]
#[ignore = "needs Python with NumPy"]
fn we_write_and_python_reads() {
    let folder = folder_with_samples();
    for (name, format) in [("a.npy", Cf32), ("b.npy", Cs8), ("a.wav", Cs16), ("a.sigmf", Cf32)] {
        write(&folder.path(name), format, &ramp(301)).unwrap();
    }
    let script = "
sound, archive = wave.open('a.wav'), tarfile.open('a.sigmf')
print(np.array_equal(np.load('a.npy'), x), np.array_equal(np.load('b.npy'), pairs * 128))
print(sound.getframerate(), sound.readframes(999) == (pairs * 32768).astype('<i2').tobytes())
print(*archive.getnames(), archive.extractfile('a/a.sigmf-data').read() == x.tobytes())
";
    let expected = "True True\n25000000 True\na/a.sigmf-meta a/a.sigmf-data True\n";
    assert_eq!(python(&format!("{PRELUDE}{script}"), &[folder.path("")]), expected);
}

#[test]
#[ignore = "needs Python with jsonschema, and AIRLOOM_TEST_DATA"]
fn written_sigmf_meets_the_schema() {
    let folder = folder_with_samples();
    write(&folder.path("new.sigmf-meta"), Cs16Be, &ramp(9)).unwrap();
    write(&folder.path("a.wav"), Cu8, &ramp(9)).unwrap();
    let (mut odd, samples) = non_conforming();
    odd["global"]["core:hw"] = 210.into();
    odd["global"]["core:sha512"] = "".into();
    odd["global"]["core:extensions"] = json!({ "antenna": "optional" });
    odd["captures"][1]["core:geolocation"] = json!([1, 2]);
    odd["annotations"] = json!([{ "core:label": null, "core:sample_count": "12" }, 5]);
    folder.file("other.bin", samples);
    folder.file("odd.sigmf-meta", odd.to_string());
    for name in ["valid", "no-version-no-rate"] {
        let meta = format!("{name}.sigmf-meta");
        folder.file(&meta, std::fs::read(data(&format!("sigmf/{meta}"))).unwrap());
        folder.file(&format!("{name}.sigmf-data"), [0; 40]);
    }

    let mut paths = vec![data("sigmf/schema.json"), folder.path("new.sigmf-meta")];
    for name in ["a.cf32", "a.wav", "new", "odd", "valid", "no-version-no-rate"] {
        let output = folder.path(&format!("{name}-marks.sigmf-meta"));
        annotate(&folder.path(name), &output, Some(5.18e9), &[1, 200_000]);
        paths.push(output);
    }
    let script = "
import json, jsonschema
schema, *files = [json.load(open(path, encoding='utf-8')) for path in sys.argv[1:]]
print(sum(jsonschema.validate(file, schema) is None for file in files))
";
    assert_eq!(python(script, &paths), "7\n");
}
