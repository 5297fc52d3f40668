//! Files that are cut off, corrupt or past a limit.

use roundel::files::{FileErrorKind, Reader};
use roundel::{SampleType, Shape};

use super::*;

fn one_of_each() -> Vec<(&'static str, Vec<u8>)> {
    let (picture, folder) = (noise(Shape::new(19, 17, 3), SampleType::U8), folder());
    let names = [
        "a.png", "a.jpg", "a.tif", "a.webp", "a.exr", "a.hdr", "a.pfm",
    ];
    let file = |name| (name, std::fs::read(save(&picture, &folder, name)).unwrap());
    names.map(file).into()
}

#[test]
fn a_file_cut_off_anywhere_is_refused() {
    for (name, file) in one_of_each() {
        decode(&file).unwrap();
        for length in 0..file.len() {
            assert!(
                decode(&file[..length]).is_err(),
                "{name} cut to {length} of {}",
                file.len()
            );
        }
        let half = decode(&file[..file.len() / 2]).unwrap_err();
        assert!(
            matches!(half.kind(), FileErrorKind::CutOff),
            "{name}: {half}"
        );
    }
}

#[test]
fn corrupt_bytes_give_a_picture_or_one_line_of_error() {
    let (mut random, reader) = (
        fastrand::Rng::with_seed(1),
        Reader::new().max_pixels(100_000),
    );
    for (name, file) in one_of_each() {
        let mut refusals = 0;
        for _ in 0..400 {
            let mut file = file.clone();
            // Headers lie at the start, and a TIFF's at the end.
            let near_an_end = (file.len() - 150 + random.usize(..500)) % file.len();
            file[near_an_end] = random.u8(..);
            if let Err(error) = reader.read_bytes(name, &file) {
                assert!(!error.to_string().contains(char::is_control), "{error:?}");
                refusals += 1;
            }
        }
        assert!(refusals > 0, "{name}");
    }
}

#[test]
fn the_limit_on_pixels_is_exact_and_can_be_raised() {
    for (name, file) in one_of_each() {
        let error = Reader::new()
            .max_pixels(19 * 17 - 1)
            .read_bytes(name, &file)
            .unwrap_err();
        assert!(
            matches!(error.kind(), FileErrorKind::TooManyPixels { .. }),
            "{error}"
        );
        Reader::new()
            .max_pixels(19 * 17)
            .read_bytes(name, &file)
            .unwrap();
    }
    let absurd = decode(b"PF\n4000000 4000000\n-1\n").unwrap_err();
    assert!(absurd.to_string().contains("limit of 1000 megapixels"));
}

#[test]
fn metadata_past_the_limit_is_refused() {
    let file = png_row(&[0], png::ColorType::Grayscale, |info| {
        info.exif_metadata = Some(vec![0; 100_000].into());
    });
    decode(&file).unwrap();
    let error = Reader::new()
        .max_metadata_bytes(50_000)
        .read_bytes("a", &file)
        .unwrap_err();
    assert!(
        matches!(error.kind(), FileErrorKind::TooMuchMetadata(50_000)),
        "{error}"
    );
}
