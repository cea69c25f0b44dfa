//! The SVG.

use super::Folder;
use crate::report::{Axis, Curve, Figure, Panel};
use crate::statistics::Estimate;

/// Every piece of text in a well-formed SVG.
pub fn texts(svg: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(svg).unwrap();
    assert!(document.root_element().has_tag_name(("http://www.w3.org/2000/svg", "svg")));
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| Some(node.text()?.trim().to_owned())).collect()
}

#[test]
fn a_plot_has_axes_with_units_and_a_legend() {
    let [_, _, svg] =
        Folder::new().outputs("per --rate 54,mcs7 --snr 14:2:20 --frames 40 --bytes 100");
    let texts = texts(&svg);
    for expected in ["SNR (dB)", "0.1", "0.01", "54 Mb/s", "54 Mb/s, ideal", "802.11n", "mcs7"] {
        assert!(texts.iter().any(|text| text == expected), "{expected} is not in {texts:?}");
    }
}

#[test]
fn any_values_can_be_drawn_and_labels_stay_text() {
    const LABEL: &str = "<script>&\"'</text>";
    let point = |x, value| (x, Estimate { value, low: value / 2.0, high: value * 2.0 });
    for is_logarithmic in [false, true] {
        for points in [
            vec![],
            vec![point(1.0, 0.0)],
            vec![point(0.0, 1e-9), point(1e-6, 0.0), point(2e-6, 50.0), point(3e-6, f64::NAN)],
        ] {
            let curve = |is_reference| Curve {
                label: LABEL.into(),
                colour: 20,
                is_reference,
                points: points.clone(),
            };
            let y = Axis { label: LABEL.into(), is_logarithmic };
            let curves = vec![curve(false), curve(true)];
            let panels = vec![Panel { title: LABEL.into(), x_label: LABEL.into(), y, curves }];
            let svg = Figure {
                title: LABEL.into(),
                subtitle: LABEL.into(),
                charts: Vec::new(),
                columns: 1,
                panels,
            }
            .to_svg()
            .unwrap();
            assert_eq!(texts(&svg).iter().filter(|&text| text == LABEL).count(), 7);
        }
    }
}
