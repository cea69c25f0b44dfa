//! The HTML report.

use airloom_link::mac::{Address, Beacon};
use airloom_phy::ppdu::Rate;

use crate::support::{Folder, Scene};

const MARKUP: &str = "</td><img src=x onerror=f()>&\"'";

/// Loads the report in a frame, and prints what the browser made of it.
const PROBE: &str = r##"<iframe src="a.html" width="1200" height="900"></iframe><pre></pre><script>
onload = async () => {
  const page = frames[0].document, all = selector => [...page.querySelectorAll(selector)];
  const picture = Object.assign(new Image(), { src: all("image")[0].href.baseVal });
  await new Promise(done => picture.onload = picture.onerror = done);
  const isDrawn = element => element.getBoundingClientRect().width > 0;
  document.querySelector("pre").textContent = "found:" + encodeURIComponent(JSON.stringify({
    title: all("h1")[0].textContent,
    ssids: all("bdi").map(cell => cell.textContent).filter(text => text),
    foreign: all("img, script, link, iframe, [onerror]").length,
    requests: frames[0].performance.getEntriesByType("resource").length,
    spectrogram_rows: picture.naturalHeight,
    marks: all("a .mark").filter(isDrawn).map(mark => page.querySelector(mark.parentNode.href.baseVal).cells[2].textContent),
    stations: all("#stations tbody tr").length,
    plots: [".constellation .dots", ".channel .dots"].map(selector => all(selector).filter(isDrawn).length),
  })) + ":end";
};</script>"##;

#[test]
#[ignore = "needs Chromium"]
fn a_browser_shows_it_all_and_markup_stays_text() {
    let (folder, mut scene) = (Folder::new(), Scene::mixed(3, 400));
    scene.add(Rate::Mbps6, Beacon::new(Address([2; 6]), MARKUP).unwrap().build());
    folder.write("<b>a.cf32", scene.cf32());
    let ssid =
        folder.ok("airloom rx '<b>a.cf32' --report a.html --json -").objects()[3]["ssid"].clone();
    assert!(ssid.as_str().unwrap().starts_with("</td><img src=x onerror=f()>&"));

    folder.write("probe.html", PROBE);
    let flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking \
                 --disable-component-update --disable-sync --user-data-dir=profile --allow-file-access-from-files \
                 --virtual-time-budget=5000 $([ $(id -u) = 0 ] && echo --no-sandbox)";
    let dom = folder
        .ok(&format!("chromium {flags} --dump-dom file://$PWD/probe.html 2>/dev/null"))
        .text();
    let found = dom.split_once("<pre>found:").unwrap().1.split_once(":end").unwrap().0;
    let found =
        folder.python(&format!("from urllib.parse import unquote\nprint(unquote({found:?}))"));
    let expected = serde_json::json!({
        "title": "<b>a.cf32",
        "ssids": [ssid, ssid],
        "foreign": 0,
        "requests": 0,
        "spectrogram_rows": 128,
        "marks": ["data", "data", "data", "beacon"],
        "stations": 2,
        "plots": [4, 8],
    });
    assert_eq!(serde_json::from_str::<serde_json::Value>(&found).unwrap(), expected);
}

#[test]
fn many_frames_from_many_stations_keep_it_small() {
    let (folder, mut scene) = (Folder::new(), Scene::default());
    for [high, low] in (0..3000_u16).map(u16::to_be_bytes) {
        scene.add(
            Rate::Mbps24,
            Beacon::new(Address([2, 0, 0, 0, high, low]), [1; 32]).unwrap().build(),
        );
    }
    folder.write("a.cf32", scene.cf32());
    let page = folder.ok("airloom rx a.cf32 --report -").text();
    assert!(page.len() < 2_000_000, "{} bytes", page.len());
    for fact in
        ["3000 frames decoded", "the first 1000 of 3000", "Others sent 2800 more", "in detail"]
    {
        assert!(page.contains(fact), "{fact}");
    }
}
