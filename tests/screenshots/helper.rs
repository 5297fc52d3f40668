use std::path::Path;
use std::process::Command;
use std::{env, fs};

use roundel::compare::Compare;
use roundel::files::Reader;
use roundel::golden::{Golden, GoldenError};
use roundel::{Image, Samples, Shape};

use crate::{bytes, codes, floats, noise};

/// The environment is the helper's input, so each run is another process. `FRAME` picks the image.
fn run(package: &Path, frame: &str, update: &str) -> (bool, String) {
    let output = Command::new(env::current_exe().unwrap())
        .args(["--exact", "helper::a_users_test", "--ignored"])
        .env("CARGO_MANIFEST_DIR", package)
        .env("ROUNDEL_UPDATE_GOLDENS", update)
        .env("FRAME", frame)
        .env_remove("RUST_TEST_NOCAPTURE")
        .output()
        .unwrap();
    (
        output.status.success(),
        String::from_utf8(output.stdout).unwrap(),
    )
}

#[test]
#[ignore = "other tests run it, in an environment of their own"]
fn a_users_test() {
    let shape = Shape::new(8, 4, 3);
    match env::var("FRAME").as_deref() {
        Ok("nan") => roundel::golden::assert("nan", &floats(&[f32::NAN; 96], shape)),
        Ok("shared") => Golden::new("menus/v1.2")
            .read_only(true)
            .assert(&bytes(&[0; 96], shape)),
        Ok(code) => {
            roundel::golden::assert("menus/v1.2", &bytes(&[code.parse().unwrap(); 96], shape))
        }
        Err(_) => eprintln!("not run: FRAME is not set"),
    }
}

#[test]
fn a_golden_changes_only_when_asked_and_a_failure_leaves_pictures() {
    let package = tempfile::tempdir().unwrap();
    let run = |frame, update| run(package.path(), frame, update);
    let [golden, new, diff] = ["png", "new.png", "diff.png"].map(|ending| {
        package
            .path()
            .join(format!("tests/goldens/menus/v1.2.{ending}"))
    });

    let (passed, said) = run("100", "");
    assert!(
        !passed && said.contains("is missing") && new.exists() && !golden.exists(),
        "{said}"
    );
    assert!(run("100", "1").0 && !new.exists());
    let kept = fs::read(&golden).unwrap();

    let (passed, said) = run("110", "0");
    assert!(!passed && new.exists() && diff.exists());
    assert!(
        said.contains("32 of 32 pixels differ; largest error 0.03922 (10.00/255)"),
        "{said}"
    );
    assert!(
        said.contains("ROUNDEL_UPDATE_GOLDENS=1 cargo test helper::a_users_test"),
        "{said}"
    );

    assert!(!run("shared", "1").0);
    assert!(run("101", "1").0 && !new.exists() && !diff.exists());
    assert_eq!(fs::read(&golden).unwrap(), kept);

    fs::write(&golden, "a pointer to large-file storage").unwrap();
    assert!(run("110", "").1.contains("cannot read the golden"));
    assert!(run("110", "1").0 && run("110", "").0);
    assert!(run("nan", "1").1.contains("holds a NaN"));
}

#[test]
fn a_golden_keeps_every_type_of_image_without_loss() {
    let folder = tempfile::tempdir().unwrap();
    for channels in 1..=4 {
        let (shape, count) = (Shape::new(7, 5, channels), 35 * channels);
        let wide = |top: f32| {
            noise(count, 5)
                .iter()
                .map(|value| (value * top) as u16)
                .collect()
        };
        let bright = noise(count, 6)
            .iter()
            .map(|value| 1000.0 * value - 1.0)
            .collect();
        for (samples, extension) in [
            (Samples::U8(codes(count)), "png"),
            (Samples::U16(wide(65535.0)), "png"),
            (Samples::F16(wide(30000.0)), "exr"),
            (Samples::F32(bright), "exr"),
        ] {
            let image = Image::new(samples, shape).unwrap();
            let golden = Golden::new("g")
                .folder(folder.path())
                .tolerance(0.0)
                .read_only(true);
            let Err(GoldenError::Missing {
                new, golden: path, ..
            }) = golden.check(&image)
            else {
                panic!("a missing golden must fail");
            };
            assert_eq!(path, folder.path().join(format!("g.{extension}")));
            fs::rename(new, &path).unwrap();
            golden.assert(&image);
            // `roundel compare` must see the same picture in the file.
            let read = Reader::new().read(&path).unwrap();
            assert!(Compare::new().images(read.image(), &image).matches());
            fs::remove_file(path).unwrap();
        }
    }
}

#[test]
fn a_name_cannot_leave_the_folder() {
    let image = bytes(&[0], Shape::new(1, 1, 1));
    for name in ["", "../up", "/root", "a/../../b", "a/"] {
        let result = Golden::new(name).check(&image);
        assert!(matches!(result, Err(GoldenError::Name { .. })), "{name}");
    }
}
