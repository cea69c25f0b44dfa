//! Uses of `airloom-sim` as release 0.1.0 documents it.

#[test]
fn front_page() -> Result<(), Box<dyn std::error::Error>> {
    use clap::Parser;
    use std::sync::atomic::AtomicBool;

    #[derive(Parser)]
    struct Command {
        #[command(flatten)]
        sim: airloom_sim::Args,
    }

    let folder = tempfile::tempdir()?;
    let csv = folder.path().join("per.csv");
    let command = Command::try_parse_from([
        "sim",
        "per",
        "--rate=54",
        "--snr=30",
        "--frames=10",
        "--csv",
        csv.to_str().unwrap(),
    ])?;
    airloom_sim::run(command.sim, &AtomicBool::new(false))?;
    assert!(std::fs::read_to_string(csv)?.contains("\n54,30,10,0"));
    Ok(())
}
