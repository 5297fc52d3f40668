//! A profile table is refused, or it has a finite brightness and the designer can work on it.
#![no_main]

use roundel::design::{Design, Profile};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(profile) = Profile::from_table(bytes) else {
        return;
    };
    for r in [0.0, 0.5, 1.0, 1000.0] {
        assert!(profile.brightness(r).is_none_or(f64::is_finite));
    }
    // A search takes thousands of times as long as the parser, so few inputs get one.
    let sum: usize = bytes.iter().copied().map(usize::from).sum();
    if sum.is_multiple_of(512)
        && let Ok(kernel) = Design::new(1).profile(profile.clone()).run()
    {
        assert!(profile.ripple(&kernel).worst().is_finite());
    }
});
