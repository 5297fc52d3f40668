//! Numbered file names and lists of frames.
#![no_main]

use std::path::Path;

use roundel::files::sequence::{FrameList, Pattern};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(pattern) = Pattern::find(Path::new(text)) {
        assert_ne!(pattern.path(1), pattern.path(-1));
        assert_ne!(pattern.path(i64::MIN), pattern.path(i64::MAX));
    }
    if let Ok(list) = text.parse::<FrameList>() {
        let (first, last) = list.span();
        assert!(first <= last && list.numbers().is_sorted_by(|a, b| a < b));
    }
});
