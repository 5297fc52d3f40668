//! Any image file: our code around the codecs reads TIFF layouts, EXR layers, EXIF and profiles.
#![no_main]

use std::path::Path;

use roundel::files::Reader;

libfuzzer_sys::fuzz_target!(
    // The reader turns a codec's panic into an error, which the fuzzer's own hook would not let it
    // do. A panic in our code still ends the run.
    init: {
        let abort = std::panic::take_hook();
        let ours = Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("src");
        std::panic::set_hook(Box::new(move |panic| {
            if panic.location().is_some_and(|at| Path::new(at.file()).starts_with(&ours)) {
                abort(panic);
            }
        }));
    },
    |bytes: &[u8]| {
        let reader = Reader::new().max_pixels(1 << 16).max_metadata_bytes(1 << 16);
        if let Ok(picture) = reader.read_bytes("input", bytes) {
            let shape = picture.shape();
            let samples = shape.width_px * shape.height_px * shape.channels;
            assert_eq!(picture.image().to_f32().len(), samples);
        }
    }
);
