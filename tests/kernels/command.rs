use std::fs;
use std::process::{Command, Stdio};

use roundel::Kernel;

use crate::{folder, roundel};

fn text(bytes: &[u8]) -> &str {
    str::from_utf8(bytes).unwrap()
}

#[test]
fn kernel_lists_shows_and_prints_a_file() {
    let folder = folder("show");
    let list = roundel(&folder, "kernel").stdout;
    assert!(Kernel::preset_names().all(|name| text(&list).contains(name)));
    let shown = roundel(&folder, "kernel flat-3 --plot k.svg").stdout;
    assert!(text(&shown).contains("2.65% inside, 2.65% outside"));
    assert!(
        fs::read_to_string(folder.join("k.svg"))
            .unwrap()
            .starts_with("<svg")
    );
    let printed = roundel(&folder, "kernel ring --json").stdout;
    assert_eq!(
        Kernel::from_json(text(&printed)).unwrap(),
        Kernel::preset("ring").unwrap()
    );
}

#[test]
fn design_reports_its_error_and_says_when_components_are_too_few() {
    let folder = folder("report");
    let few = roundel(&folder, "design --components 2 -o lens.json");
    assert!(text(&few.stdout).contains("7.59% inside"));
    assert!(text(&few.stderr).contains("more --components"));
    assert_eq!(
        Kernel::load(folder.join("lens.json")).unwrap().name(),
        "lens"
    );

    let enough = roundel(&folder, "design --components 4 -o lens.json --json");
    let figures: serde_json::Value = serde_json::from_slice(&enough.stdout).unwrap();
    assert!((figures["ripple_inside"].as_f64().unwrap() - 0.009646).abs() < 1e-5);
    assert!(!text(&enough.stderr).contains("more --components"));
}

#[test]
fn a_refusal_names_its_cause_and_harms_no_file() {
    let folder = folder("refusals");
    fs::write(folder.join("k.json"), "kept").unwrap();
    fs::write(folder.join("t.csv"), "0,1\nx,1\n1,0").unwrap();
    for (arguments, cause) in [
        ("design -o k.json --components 13", "--components is 13"),
        ("design -o k.json --transition -1", "--transition is -1"),
        ("design -o k.json --stop-weight nan", "--stop-weight is NaN"),
        (
            "design -o k.json --method fourier --max-weight 9",
            "--max-weight",
        ),
        ("design -o k.json --profile disk", "soap-bubble"),
        ("design -o k.json --profile t.csv", "t.csv: line 2"),
        ("design -o k.json --profile ./k.json", "overwritten"),
        ("design -o k.json --plot k.gif", ".png or .svg"),
        ("design -o gone/k.json --components 1", "gone/k.json"),
        ("kernel k.json", "k.json: not a kernel file"),
    ] {
        let output = roundel(&folder, arguments);
        assert_eq!(output.status.code(), Some(2), "{arguments}");
        assert!(text(&output.stderr).contains(cause), "{output:?}");
        assert_eq!(fs::read(folder.join("k.json")).unwrap(), b"kept");
    }
}

#[test]
fn a_closed_pipe_is_no_panic() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = Command::new(env!("CARGO_BIN_EXE_roundel"));
    let output = command
        .arg("kernel")
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!(text(&output.stderr), "");
}
