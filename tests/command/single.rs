//! One image at a time.

use super::*;

#[test]
fn a_spot_becomes_a_disc_even_in_place() {
    let desk = Desk::new();
    desk.draw("100%_#1.exr", spot);
    assert_eq!(
        desk.run("blur 100%_#1.exr -o 100%_#1.exr --radius 20%", 0),
        ""
    );
    assert!((disc_radius_px(&desk.light("100%_#1.exr")) - 8.0).abs() < 0.3);
    assert_eq!(desk.names(".").len(), 1);
}

#[test]
fn each_mistake_is_named_in_a_line_or_two_and_harms_nothing() {
    let desk = Desk::new();
    desk.draw("in.exr", spot);
    desk.draw("grey.png", |_, _| 0.5);
    std::fs::write(desk.path("out.png"), "earlier").unwrap();
    for (flags, naming) in [
        ("blur in.exr", "--radius"),
        ("blur in.exr --radius -3", "--radius"),
        ("blur in.exr --radius 1e12", "--limit-radius"),
        ("blur in.exr --radius 0..9", "--frames"),
        ("blur in.exr --radius 2 --kernel nope", "--kernel"),
        ("blur in.exr --radius 2 --edge nope", "mirror"),
        ("blur in.exr --radius 2 --layer nope", "--layer"),
        (
            "blur in.exr --radius 2 --limit-megapixels 0.001",
            "--limit-megapixels",
        ),
        ("blur in.exr --radius 2 --mask nope.png", "nope.png"),
        ("blur in.##.exr --radius 2", "--frames"),
        ("blur - --radius 2", "--raw"),
        ("dof in.exr --radius 2", "--focus"),
        ("dof in.exr --focus 2", "--radius"),
        ("dof in.exr --focus 2 --radius 2", "--depth"),
        ("dof in.exr --depth grey.png --focus 200 --radius 2", "255"),
        (
            "dof in.exr --depth grey.png --focus-at 48,0 --radius 2",
            "48x40",
        ),
        (
            "dof in.exr --depth grey.png --focus 2 --focal-length 50 --f-stop 2",
            "--depth-kind",
        ),
        (
            "dof in.exr --depth in.exr --focus-at 0,0 --radius 2",
            "infinity",
        ),
        (
            "dof in.exr --depth in.exr --focus 0.01 --focal-length 50 --f-stop 2",
            "focal length",
        ),
    ] {
        desk.refuses(&format!("{flags} -o out.png"), naming);
    }
    desk.refuses("blur in.exr --radius 2 -o nope/out.png", "make its folder");
    assert_eq!(std::fs::read(desk.path("out.png")).unwrap(), b"earlier");
    assert_eq!(desk.names(".").len(), 3);
}

#[test]
fn a_repair_is_a_warning_unless_quiet() {
    let desk = Desk::new();
    desk.draw("in.pfm", |x, y| 0.5 / (1.0 - spot(x, y)));
    assert!(
        desk.run("blur in.pfm -o out.pfm --radius 3", 0)
            .contains("repaired 1 pixel")
    );
    assert_eq!(desk.run("blur in.pfm -o out.pfm --radius 3 --quiet", 0), "");
}

#[test]
fn show_focus_gives_a_grey_picture_colour() {
    let desk = Desk::new();
    desk.draw("in.exr", |_, _| 0.5);
    desk.draw("z.pfm", |x, _| 1.0 + x as f32);
    desk.run(
        "dof in.exr --depth z.pfm -o out.exr --focus 9 --radius 9 --show focus",
        0,
    );
    let light = desk.light("out.exr");
    assert!(light.len() == WIDTH * HEIGHT * 3 && light[0] != light[2]);
}

// A limit on file size fails a write as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_old_file_and_no_debris() {
    let desk = Desk::new();
    desk.draw("in.pfm", |x, y| {
        ((x * 7919 + y * y * 104_729) % 1009) as f32 / 1009.0
    });
    for name in ["png", "jpg", "tif", "webp", "exr", "hdr", "pfm"].map(|e| format!("out.{e}")) {
        std::fs::write(desk.path(&name), "earlier").unwrap();
        let line = format!("ulimit -f 1; roundel blur in.pfm -o {name} --radius 0");
        let output = desk.shell(&line).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{output:?}");
        assert_eq!(std::fs::read(desk.path(&name)).unwrap(), b"earlier");
        assert_eq!(desk.names("."), ["in.pfm", &name]);
        std::fs::remove_file(desk.path(&name)).unwrap();
    }
}
