use roundel::{Component, Kernel, KernelError};

use crate::folder;

/// Users keep files like this one, so every release must read it.
const FORMAT_1: &str = r#"{
  "format": 1,
  "name": "kept",
  "edge": 1.1,
  "support": 1.2,
  "components": [
    {"decay": 0.5, "chirp": 2, "cos_weight": 0.75, "sin_weight": 1.5}
  ]
}"#;

#[test]
fn format_1_means_what_the_manual_says() {
    let kernel = Kernel::from_json(FORMAT_1).unwrap();
    assert_eq!(
        (kernel.name(), kernel.edge(), kernel.support()),
        ("kept", 1.1, 1.2)
    );
    let expected = (-0.125f64).exp() * (0.75 * 0.5f64.cos() + 1.5 * 0.5f64.sin());
    assert!((kernel.profile(0.5) - expected).abs() < 1e-15);
}

#[test]
fn a_file_opens_however_windows_saved_it() {
    let marked = format!("\u{feff}{}", FORMAT_1.replace('\n', "\r\n"));
    let path = folder("windows").join("k.json");
    for bytes in [
        marked.clone().into_bytes(),
        marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        FORMAT_1
            .replace("1,\n  \"name", "1.0, \"note\": [], \"name")
            .into_bytes(),
    ] {
        std::fs::write(&path, bytes).unwrap();
        assert_eq!(
            Kernel::load(&path).unwrap(),
            Kernel::from_json(FORMAT_1).unwrap()
        );
    }
}

#[test]
fn any_kernel_comes_back_with_the_same_bits() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..100 {
        let mut term = |_| {
            let tiny = random.f64() * 10f64.powi(-random.i32(0..30));
            Component::new(
                9.0 * random.f64(),
                0.5 * random.f64(),
                1.0 + random.f64(),
                tiny,
            )
        };
        let terms: Vec<Component> = (0..12).map(&mut term).collect();
        let kernel = Kernel::new("a \"b\" \\ <é>", 0.6 + random.f64(), 1.0, terms).unwrap();
        assert_eq!(Kernel::from_json(&kernel.to_json()).unwrap(), kernel);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_cause() {
    let term = r#"{"decay": 0.5, "chirp": 2, "cos_weight": 0.75, "sin_weight": 1.5}"#;
    let opposite = r#"{"decay": 0.5, "chirp": 2, "cos_weight": -0.75, "sin_weight": -1.5}"#;
    for (from, to, cause) in [
        ("\"format\": 1", "\"format\": 2", "format 2"),
        ("\"format\": 1,", "", "missing field `format`"),
        (term, "", "0 components"),
        (term, &[term; 13].join(","), "13 components"),
        (term, &format!("{term}, {opposite}"), "sums to zero"),
        (term, opposite, "sums to zero or less"),
        ("0.75", "NaN", "line 7 column 46 is not a finite number"),
        ("0.75", "-Infinity", "not a finite number"),
        ("0.75", "1e999", "not a finite number"),
        ("0.75", "1e99", "cos_weight of component 1"),
        ("0.5", "-0.5", "decay of component 1"),
        ("2, \"cos", "1e9, \"cos", "chirp of component 1"),
        ("1.1", "0", "edge is 0"),
        ("1.2", "1000", "support is 1000"),
        ("kept", "\\u001b[31m", "control characters"),
        ("kept", &"x".repeat(70_000), "64 KiB"),
        ("]\n}", "", "not a kernel file"),
    ] {
        let message = Kernel::from_json(&FORMAT_1.replace(from, to))
            .unwrap_err()
            .to_string();
        assert!(message.contains(cause), "{cause:?} is not in {message:?}");
    }
}

// A newer format may rename everything, and that must not read as a damaged file.
#[test]
fn a_newer_format_is_named_before_its_fields_are_read() {
    let error = Kernel::from_json(r#"{"edge": "soft", "format": 2}"#).unwrap_err();
    assert!(matches!(error, KernelError::Format { .. }), "{error}");
}

#[test]
fn figures_that_are_not_finite_make_no_kernel() {
    let term = Component::new(1.0, f64::NAN, 1.0, 0.0);
    let error = Kernel::new("x", 1.0, 1.2, [term]).unwrap_err();
    assert!(matches!(error, KernelError::NotFinite { .. }), "{error}");
}

#[test]
fn a_mistyped_name_lists_the_presets_and_a_missing_file_does_not() {
    let message = |text| Kernel::preset_or_load(text).unwrap_err().to_string();
    assert!(message("disk-5").contains("disc-1 to disc-8"));
    assert!(message("gone.json").contains("cannot read the kernel file gone.json"));
}
